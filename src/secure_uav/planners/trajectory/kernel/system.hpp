// The linear system of one step: `Iterate._solve` in newton/iterate.py.
#pragma once

#include "iterate.hpp"

// H, and the columns F0, then F.
inline void Iterate::assemble(double barrier) {
  matrix_.reset(count_);
  forces_.reset(BandedMatrix::row(count_), 1 + scales_ + users_);
  const auto push = [&](int n, int column, Vec force) {
    for (int i = 0; i < kDim; ++i) forces_[BandedMatrix::row(n) + i][places_[column]] += force[i];
  };
  const double altitude = problem_.altitude;
  for (int n = 0; n < count_; ++n) {
    const Block curvature = rates_.differentiate(model_, trajectory_, n, z_.data() + first_, tuning_.blur * altitude,
                                                 tuning_.crease_width * barrier);
    matrix_.add(n, 0, convex_part(curvature, damping_[n]), 1);
    for (int e = n; e < entries_; e += count_) {
      push(n, 1 + scales_ + trajectory_.users[e], rates_.gradients[e] * trajectory_.shares[e]);
    }
  }
  for (int r = 0; r < limit_rows_; ++r) {
    const LimitRow& limit = limits_[r];
    const Vec direction = limit.weighted(limit.u);
    Block block = Block::outer(stiffness_[r], direction);
    for (int i = 0; i < kDim; ++i) block[i][i] += z_[r] * limit.metric[i] * limit.metric[i];
    for (int i = 0; i < limit.size; ++i) {
      const Vec pull = direction * limit.weights[i];
      for (int j = 0; j <= i; ++j) matrix_.add(limit.first + i, i - j, block, limit.weights[i] * limit.weights[j]);
      push(limit.first + i, 0, pull * -pushes_[r]);
      for (int scale : limit.scales) push(limit.first + i, 1 + scale, pull * (stiffness_[r] * limit.slope));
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

// A user's column of F is zero before its first waypoint. With the columns in that order, half of the work is spared.
inline void Iterate::order_columns() {
  const int width = 1 + scales_ + users_;
  std::vector<int> begins(width, count_), order(width);
  const auto touch = [&](int column, int n) { begins[column] = std::min(begins[column], n); };
  touch(0, 0);
  for (const LimitRow& limit : limits_)
    touch(1 + limit.scales[0], limit.first), touch(1 + limit.scales[1], limit.first);
  for (int e = 0; e < entries_; ++e) touch(1 + scales_ + trajectory_.users[e], e % count_);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return begins[a] < begins[b]; });
  places_.resize(width), widths_.assign(count_ + 1, 0);
  for (int place = 0; place < width; ++place) places_[order[place]] = place, ++widths_[begins[order[place]]];
  std::partial_sum(widths_.begin(), widths_.end(), widths_.begin());
  moves_.reset(BandedMatrix::row(count_) + BandedMatrix::kBand, width);
}

// halves = L^-1 [F0 F], and the lower triangle of products = [F0 F]^T H^-1 [F0 F], with the columns in their places.
// A waypoint has few entries in F, so the products are quick.
inline void Iterate::eliminate_path() {
  const int width = forces_.columns, end = count_ - problem_.end_is_fixed;
  matrix_.factor(1, end);
  halves_ = forces_;
  std::fill(halves_[0], halves_[BandedMatrix::row(1)], 0);
  matrix_.forward(halves_, widths_);
  matrix_.backward(halves_, moves_, widths_);
  products_.reset(width, width);
  for (int n = 1; n < end; ++n) {
    const int row = BandedMatrix::row(n);
    for (int column = 1; column < widths_[n]; ++column) {
      const Vec force = Vec::of([&](int i) { return forces_[row + i][column]; });
      if (force.norm_sq() == 0) continue;
      double* product = products_[column];
      for (int j = 0; j <= column; ++j) {
        double sum = product[j];
        for (int i = 0; i < kDim; ++i) sum += force[i] * moves_[row + i][j];
        product[j] = sum;
      }
    }
  }
}

// dq = L^-T halves (1, x).
inline void Iterate::recover_move(const Numbers& unknowns) {
  Numbers weights(places_.size(), 1);
  for (size_t i = 0; i < unknowns.size(); ++i) weights[places_[1 + i]] = unknowns[i];
  Matrix column;
  column.reset(BandedMatrix::row(count_) + BandedMatrix::kBand, 1);
  for (int n = 1; n < count_ - problem_.end_is_fixed; ++n) {
    for (int row = BandedMatrix::row(n); row < BandedMatrix::row(n + 1); ++row) {
      *column[row] = std::inner_product(halves_[row], halves_[row] + widths_[n], weights.begin(), 0.0);
    }
  }
  matrix_.backward(column, column, std::vector<int>(count_, 1));
  for (int n = 0; n < count_; ++n) move_[n] = Vec::of([&](int i) { return *column[BandedMatrix::row(n) + i]; });
}

// Sets dq in `move_`, and returns x.
inline Numbers Iterate::solve(double barrier) {
  assemble(barrier);
  eliminate_path();
  Numbers target(system_.columns);
  const auto product = [&](int i, int j) {
    return products_[std::max(places_[i], places_[j])][std::min(places_[i], places_[j])];
  };
  for (int i = 0; i < system_.columns; ++i) {
    for (int j = 0; j < system_.columns; ++j) system_[i][j] = product(1 + i, 1 + j);
    target[i] = -product(1 + i, 0);
  }
  for (int r = 0; r < limit_rows_; ++r) {
    const LimitRow& limit = limits_[r];
    for (int i : limit.scales) {
      target[i] -= pushes_[r] * limit.slope;
      for (int j : limit.scales) system_[i][j] -= stiffness_[r] * limit.slope * limit.slope;
    }
  }
  for (int j = 0; j < scales_; ++j) {
    system_[j][j] -= tuning_.time_damping * duration_weights_[j] / trajectory_.time_scale[j];
    target[j] += duration_weights_[j];
  }
  for (int k = 0; k < users_; ++k) {
    const int i = scales_ + k, j = trajectory_.scale_of_user(k);
    system_[i][j] += demand_[k] / trajectory_.time_scale[j];
    system_[j][i] += demand_[k] / trajectory_.time_scale[j];
    system_[i][i] += 1 / stiffness_[first_ + k];
    target[i] += pushes_[first_ + k] / stiffness_[first_ + k];
  }
  if (time_weights_.columns) add_gain_by_delay();
  if (!overdue_.empty()) add_phases(target);

  full_system_ = system_;
  for (int k = 0; k < users_; ++k) {
    const double room = top_prices_[k] - z_[first_ + k];
    full_system_[scales_ + k][scales_ + k] += shortfalls_[k] / room;
    target[scales_ + k] -= (barrier - shortfalls_[k] * z_[first_ + k]) / room;
  }
  if (is_shared_) add_shares(barrier, target);
  solve_dense(full_system_, target);
  recover_move(target);
  return target;
}

inline void Iterate::add_gain_by_delay() {
  Numbers times = times_;
  for (double& time : times) time += tuning_.instant;
  later_.resize(entries_);
  signed_rates(model_, trajectory_.path, times, trajectory_.users, later_.data());
  for (int e = 0; e < entries_; ++e) {
    if (rates_.values[e] == 0) continue;
    const double change = later_[e] * rates_.factors[e] - rates_.signed_values[e];
    const double gain = trajectory_.shares[e] * change / tuning_.instant;
    const int i = scales_ + trajectory_.users[e];
    for (int j = 0; j < scales_; ++j) {
      system_[i][j] += gain * time_weights_[e % count_][j];
      system_[j][i] += gain * time_weights_[e % count_][j];
    }
  }
}

// The gain by stretching, the spring, and the penalty. A time scale delays its own phase and all later ones.
inline void Iterate::add_phases(Numbers& target) {
  const auto add_gain = [&](int user, int j, double sent) {
    system_[scales_ + user][j] += sent / trajectory_.time_scale[j];
    system_[j][scales_ + user] += sent / trajectory_.time_scale[j];
  };
  for (int e = 0; e < entries_; ++e) {
    add_gain(trajectory_.users[e], trajectory_.scale_of_waypoint(e % count_), trajectory_.shares[e] * rates_.values[e]);
  }
  for (int k = 0; k < users_; ++k) add_gain(k, trajectory_.scale_of_user(k), -delivered_[k]);
  double slope = 0, curvature = 0;
  for (int i = scales_ - 1; i >= 0; --i) {
    slope += trajectory_.phase_stiffness * overdue_[i], curvature += trajectory_.phase_stiffness * (overdue_[i] > 0);
    const double scale = trajectory_.time_scale[i], spring = tuning_.phase_spring * first_scale_[i] / (scale * scale);
    target[i] += slope * duration_weights_[i] + tuning_.phase_spring / first_scale_[i] - spring;
    system_[i][i] -= 2 * spring / scale;
    for (int j = 0; j <= i; ++j) {
      const double term = curvature * duration_weights_[i] * duration_weights_[j];
      system_[i][j] -= term;
      if (j < i) system_[j][i] -= term;
    }
  }
}

inline void Iterate::add_shares(double barrier, Numbers& target) {
  for (int n = 0; n < count_; ++n) {
    double total = 0, centring = 0;
    for (int e = n; e < entries_; e += count_) {
      total += give_[e] = 1 / (share_prices_[e] / trajectory_.shares[e] + tuning_.share_damping);
      centring += give_[e] * barrier / trajectory_.shares[e];
    }
    const double inverse = 1 / total;
    for (int e = n; e < entries_; e += count_) {
      const int i = scales_ + trajectory_.users[e];
      const double flow = give_[e] * rates_.values[e];
      if (flow == 0) continue;
      full_system_[i][i] += flow * rates_.values[e];
      target[i] -= flow * (barrier / trajectory_.shares[e] - centring * inverse);
      for (int o = n; o < entries_; o += count_) {
        full_system_[i][scales_ + trajectory_.users[o]] -= flow * inverse * give_[o] * rates_.values[o];
      }
    }
  }
}

// Also raises `primal` and `dual` to the largest relative fall of a share, and of a share's price.
inline void Iterate::change_shares(double barrier, const double* user_prices, double& primal, double& dual) {
  const auto pull = [&](int e) {
    return barrier / trajectory_.shares[e] + user_prices[trajectory_.users[e]] * rates_.values[e];
  };
  for (int n = 0; n < count_; ++n) {
    double total = 0, pulled = 0;
    for (int e = n; e < entries_; e += count_) total += give_[e], pulled += give_[e] * pull(e);
    for (int e = n; e < entries_; e += count_) {
      share_change_[e] = give_[e] * (pull(e) - pulled / total);
      const double relative = share_change_[e] / trajectory_.shares[e];
      share_price_change_[e] = barrier / trajectory_.shares[e] - share_prices_[e] * (1 + relative);
      primal = std::max(primal, -relative), dual = std::max(dual, -share_price_change_[e] / share_prices_[e]);
    }
  }
}
