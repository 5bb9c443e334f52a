// The linear system of one step: `InteriorPoint._solve` in newton.py.
#pragma once

#include "newton.hpp"

// H, and the columns F0, then F.
inline void InteriorPoint::assemble(double barrier) {
  matrix_.reset(count_);
  forces_.reset(BandedMatrix::row(count_), 1 + groups_ + users_);
  const auto push = [&](int n, int column, Vec force) {
    forces_[BandedMatrix::row(n)][column] += force.x;
    forces_[BandedMatrix::row(n) + 1][column] += force.y;
  };
  const double altitude = problem_.altitude, damping = tuning_.path_damping / (altitude * altitude);
  for (int n = 0; n < count_; ++n) {
    const Curvature curvature = rates_.differentiate(problem_, flight, n, z.data() + first_, tuning_.blur * altitude,
                                                     tuning_.ridge_width * barrier);
    matrix_.add(n, 0, curvature.convex(damping), 1);
    for (int e = n; e < entries_; e += count_) {
      push(n, 1 + groups_ + flight.users[e], rates_.gradients[e] * flight.shares[e]);
    }
  }
  for (int r = 0; r < limit_rows_; ++r) {
    const Limit& limit = limits_[r];
    const Block block = Block::outer(stiffness_[r], limit.u, z[r]);
    for (int i = 0; i < limit.size; ++i) {
      const Vec pull = limit.u * limit.weights[i];
      for (int j = 0; j <= i; ++j) matrix_.add(limit.first + i, i - j, block, limit.weights[i] * limit.weights[j]);
      push(limit.first + i, 0, pull * -pushes_[r]);
      for (int group : limit.stretches) push(limit.first + i, 1 + group, pull * (stiffness_[r] * limit.slope));
    }
  }
  for (int r = 0; r < first_ - limit_rows_; ++r) {
    const int n = r % (count_ - 1);
    const double ahead = contacts_.along[r], behind = 1 - ahead;
    const Block block = Block::outer(stiffness_[limit_rows_ + r], contacts_.normals[r]);
    const Vec pushed = contacts_.normals[r] * pushes_[limit_rows_ + r];
    matrix_.add(n, 0, block, behind * behind);
    matrix_.add(n + 1, 0, block, ahead * ahead);
    matrix_.add(n + 1, 1, block, ahead * behind);
    push(n, 0, pushed * behind), push(n + 1, 0, pushed * ahead);
  }
}

// moves = H^-1 [F0 F], and products = F^T moves. A waypoint has few entries in F, so that is quick.
inline void InteriorPoint::eliminate_path() {
  const int width = forces_.columns, end = count_ - problem_.end_is_fixed;
  matrix_.factor(1, end);
  matrix_.solve(forces_, moves_);
  products_.reset(width - 1, width);
  for (int n = 1; n < end; ++n) {
    const int row = BandedMatrix::row(n);
    const double *move_x = moves_[row], *move_y = moves_[row + 1];
    for (int column = 1; column < width; ++column) {
      const double x = forces_[row][column], y = forces_[row + 1][column];
      if (x == 0 && y == 0) continue;
      double* product = products_[column - 1];
      for (int j = 0; j < width; ++j) product[j] += x * move_x[j] + y * move_y[j];
    }
  }
}

// Sets dq in `move_`, and returns x.
inline Numbers InteriorPoint::solve(double barrier) {
  assemble(barrier);
  eliminate_path();
  Numbers target(system.columns);
  for (int i = 0; i < system.columns; ++i) {
    std::copy_n(products_[i] + 1, system.columns, system[i]);
    target[i] = -products_[i][0];
  }
  for (int r = 0; r < limit_rows_; ++r) {
    const Limit& limit = limits_[r];
    for (int i : limit.stretches) {
      target[i] -= pushes_[r] * limit.slope;
      for (int j : limit.stretches) system[i][j] -= stiffness_[r] * limit.slope * limit.slope;
    }
  }
  for (int j = 0; j < groups_; ++j) {
    system[j][j] -= tuning_.stretch_damping * cost_[j] / flight.stretch[j];
    target[j] += cost_[j];
  }
  for (int k = 0; k < users_; ++k) {
    const int i = groups_ + k, j = flight.stretch_of_user(k);
    system[i][j] += demand_[k] / flight.stretch[j];
    system[j][i] += demand_[k] / flight.stretch[j];
    system[i][i] += 1 / stiffness_[first_ + k];
    target[i] += pushes_[first_ + k] / stiffness_[first_ + k];
  }
  if (time_weights_.columns) add_gain_by_delay();

  full_system_ = system;
  for (int k = 0; k < users_; ++k) {
    const double room = top_prices_[k] - z[first_ + k];
    full_system_[groups_ + k][groups_ + k] += shortfalls_[k] / room;
    target[groups_ + k] -= (barrier - shortfalls_[k] * z[first_ + k]) / room;
  }
  if (is_shared_) add_shares(barrier, target);
  solve_dense(full_system_, target);
  for (int n = 0; n < count_; ++n) {
    const double *x = moves_[BandedMatrix::row(n)], *y = moves_[BandedMatrix::row(n) + 1];
    move_[n] = {x[0] + dot(x + 1, target), y[0] + dot(y + 1, target)};
  }
  return target;
}

inline void InteriorPoint::add_gain_by_delay() {
  Numbers times = times_;
  for (double& time : times) time += tuning_.instant;
  later_.evaluate(problem_, tuning_, flight, times);
  for (int e = 0; e < entries_; ++e) {
    if (rates_.values[e] == 0) continue;
    const double gain = flight.shares[e] * (later_.signed_values[e] - rates_.signed_values[e]) / tuning_.instant;
    const int i = groups_ + flight.users[e];
    for (int j = 0; j < groups_; ++j) {
      system[i][j] += gain * time_weights_[e % count_][j];
      system[j][i] += gain * time_weights_[e % count_][j];
    }
  }
}

inline void InteriorPoint::add_shares(double barrier, Numbers& target) {
  for (int n = 0; n < count_; ++n) {
    double total = 0, centring = 0;
    for (int e = n; e < entries_; e += count_) {
      total += give_[e] = 1 / (share_prices_[e] / flight.shares[e] + tuning_.share_damping);
      centring += give_[e] * barrier / flight.shares[e];
    }
    const double inverse = 1 / total;
    for (int e = n; e < entries_; e += count_) {
      const int i = groups_ + flight.users[e];
      const double flow = give_[e] * rates_.values[e];
      if (flow == 0) continue;
      full_system_[i][i] += flow * rates_.values[e];
      target[i] -= flow * (barrier / flight.shares[e] - centring * inverse);
      for (int o = n; o < entries_; o += count_) {
        full_system_[i][groups_ + flight.users[o]] -= flow * inverse * give_[o] * rates_.values[o];
      }
    }
  }
}

// Also raises `primal` and `dual` to the largest relative fall of a share, and of a share's price.
inline void InteriorPoint::change_shares(double barrier, const double* user_prices, double& primal, double& dual) {
  const auto pull = [&](int e) { return barrier / flight.shares[e] + user_prices[flight.users[e]] * rates_.values[e]; };
  for (int n = 0; n < count_; ++n) {
    double total = 0, pulled = 0;
    for (int e = n; e < entries_; e += count_) total += give_[e], pulled += give_[e] * pull(e);
    for (int e = n; e < entries_; e += count_) {
      share_change_[e] = give_[e] * (pull(e) - pulled / total);
      const double relative = share_change_[e] / flight.shares[e];
      share_price_change_[e] = barrier / flight.shares[e] - share_prices_[e] * (1 + relative);
      primal = std::max(primal, -relative), dual = std::max(dual, -share_price_change_[e] / share_prices_[e]);
    }
  }
}
