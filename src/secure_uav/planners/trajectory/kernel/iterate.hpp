// The interior-point step of newton/iterate.py, which has the equations and names the symbols.
#pragma once

#include <numeric>
#include <tuple>

#include "limits.hpp"
#include "rates.hpp"

class Iterate {
 public:
  // The variables that were kept last, and the Schur complement of the step that led to them.
  Trajectory kept;
  Matrix kept_system;

  // `time_weights` is empty if the waypoints' times do not depend on the time scale.
  Iterate(Problem problem, const RateModel& model, Trajectory start, double barrier, Numbers top_prices,
          Matrix time_weights, bool is_trial)
      : trajectory_(std::move(start)),
        problem_(std::move(problem)),
        model_(model),
        tuning_(model.tuning),
        top_prices_(std::move(top_prices)),
        time_weights_(std::move(time_weights)),
        limits_(limit_rows(problem_, trajectory_, is_trial, tuning_.trial_spare_slots)),
        count_(trajectory_.count()),
        entries_(trajectory_.users.size()),
        users_(model.users.size()),
        scales_(trajectory_.time_scale.size()),
        limit_rows_(limits_.size()),
        is_shared_(trajectory_.depth() > 1),
        duration_weights_(scales_),
        times_(count_),
        damping_(count_, tuning_.path_damping / (problem_.altitude * problem_.altitude)),
        last_move_(count_),
        move_(count_) {
    for (int n = 0; n + 1 < count_; ++n) {
      for (int scale : limits_[n].scales) duration_weights_[scale] += 0.5;
    }
    std::iota(times_.begin(), times_.end(), 0);
    rates_.factors = trajectory_.in_time.empty() ? Numbers(entries_, 1) : trajectory_.in_time;
    overdue_.resize(trajectory_.phase_ends.size()), first_scale_ = trajectory_.time_scale;
    system_.reset(scales_ + users_, scales_ + users_);
    for (int i = 0; i < system_.columns; ++i) system_[i][i] = 1;
    order_columns();
    evaluate();
    centre(barrier);
  }

  int rows() const { return limit_rows_ + users_; }

  void keep() {
    kept = trajectory_, kept_system = system_;
    kept.prices.assign(z_.begin() + first_, z_.end());
  }

  // The fields of `Evaluation`.
  std::tuple<bool, double, double> evaluation() const {
    const double duration = dot(duration_weights_.data(), trajectory_.time_scale);
    double used_sq[2] = {0, 0}, most_owed = 0, shortfall = 0, trespass = 0;
    for (int i = 0; i + 1 < limit_rows_; ++i) {
      double& most = used_sq[limits_[i].limit.is_on_change];
      most = std::max(most, limits_[i].u.norm_sq() / limits_[i].bound_sq);
    }
    for (int k = 0; k < users_; ++k) {
      most_owed = std::max(most_owed, demand_[k] / std::max(delivered_[k], 1e-12));
      shortfall += top_prices_[k] * std::max(demand_[k] - delivered_[k], 0.0);
    }
    for (double gap : contacts_.gaps) trespass -= std::min(gap, 0.0);
    const double flown = duration * std::sqrt(std::max(used_sq[0], std::sqrt(used_sq[1])));
    const double needed = std::max(flown, duration * most_owed);
    const double overdue = 0.5 * trajectory_.phase_stiffness * dot(overdue_.data(), overdue_);
    return {!trespass && needed <= (count_ - 1) * (1 - 1e-8),
            1 + std::min(needed, std::max(flown, duration) + shortfall) + tuning_.trespass_cost * trespass + overdue,
            1 + duration + dot(top_prices_.data(), shortfalls_) + overdue};
  }

  // The fields of `StepReport`. Left to itself, the compiler stops inlining in a unit as large as pybind11's.
  [[gnu::flatten]] std::tuple<double, double, double> step(double barrier) {
    const int all = g_.size();
    stiffness_.resize(all), pushes_.resize(all), w_change_.resize(all), z_change_.resize(all);
    for (int i = 0; i < all; ++i) {
      stiffness_[i] = z_[i] / w_[i];
      pushes_[i] = barrier / w_[i] + z_[i] - stiffness_[i] * g_[i];
      w_change_[i] = g_[i] - w_[i];
    }
    const Numbers unknowns = solve(barrier);
    const double *scale_change = unknowns.data(), *user_prices = scale_change + scales_;

    double primal = 0, dual = 0, sharpest_sq = 0, farthest = 0, retiming = 0;
    for (int i = 0; i < limit_rows_; ++i) {
      const LimitRow& limit = limits_[i];
      const Vec u_change = limit.weighted(limit.difference(move_));
      for (int scale : limit.scales) w_change_[i] += limit.slope * scale_change[scale];
      w_change_[i] -= limit.u.dot(u_change);
      sharpest_sq = std::max(sharpest_sq, u_change.norm_sq() / limit.bound_sq);
    }
    for (int r = 0; r < first_ - limit_rows_; ++r) {
      const int n = r % (count_ - 1);
      w_change_[limit_rows_ + r] += contacts_.normals[r].dot(move_[n] + (move_[n + 1] - move_[n]) * contacts_.along[r]);
    }
    for (int i = 0; i < all; ++i) {
      if (i >= first_) w_change_[i] = (barrier / w_[i] - user_prices[i - first_]) / stiffness_[i];
      z_change_[i] = barrier / w_[i] - z_[i] - stiffness_[i] * w_change_[i];
      primal = std::max(primal, -w_change_[i] / w_[i]), dual = std::max(dual, -z_change_[i] / z_[i]);
    }
    Numbers shortfall_change(users_), highest(users_);
    for (int k = 0; k < users_; ++k) {
      const double room = top_prices_[k] - z_[first_ + k], change = z_change_[first_ + k];
      shortfall_change[k] = (barrier + shortfalls_[k] * change) / room - shortfalls_[k];
      highest[k] = top_prices_[k] - tuning_.kept_share * room;
      primal = std::max(primal, -shortfall_change[k] / shortfalls_[k]), dual = std::max(dual, change / room);
    }
    if (is_shared_) change_shares(barrier, user_prices, primal, dual);

    for (int n = 0; n < count_; ++n) {
      farthest = std::max(farthest, move_[n].norm() / problem_.altitude);
      if (!time_weights_.columns) continue;
      const double delay = std::inner_product(scale_change, user_prices, time_weights_[n], 0.0);
      farthest = std::max(farthest, std::abs(delay) * problem_.fastest_party_step / problem_.altitude);
    }
    for (int j = 0; j < scales_; ++j)
      retiming = std::max(retiming, std::abs(scale_change[j] / trajectory_.time_scale[j]));
    if (!std::isfinite(primal + dual + farthest + dot(unknowns.data(), unknowns))) throw NoStep();
    primal = 1 / std::max({1.0, primal / tuning_.slack_overshoot, farthest / tuning_.farthest_move,
                           std::sqrt(sharpest_sq), retiming / tuning_.most_retiming});
    dual = 1 / std::max(1.0, dual / tuning_.price_overshoot);

    for (int n = 0; n < count_; ++n) {
      const Vec taken = move_[n] * primal;
      if (-taken.dot(last_move_[n]) > std::pow(tuning_.swing * problem_.altitude, 2))
        damping_[n] *= tuning_.swing_damping;
      trajectory_.path[n] += last_move_[n] = taken;
    }
    for (int j = 0; j < scales_; ++j) trajectory_.time_scale[j] += primal * scale_change[j];
    advance(w_, w_change_, primal), advance(z_, z_change_, dual), advance(shortfalls_, shortfall_change, primal);
    for (int k = 0; k < users_; ++k) z_[first_ + k] = std::min(z_[first_ + k], highest[k]);
    if (is_shared_) {
      advance(trajectory_.shares, share_change_, primal), advance(share_prices_, share_price_change_, dual);
      normalise_shares();
    }
    evaluate();
    for (int i = limit_rows_; i < first_; ++i) w_[i] = std::max(w_[i], g_[i]);
    return {std::min(primal, dual), std::abs(dot(scale_change, duration_weights_)), farthest};
  }

 private:
  static double dot(const double* a, const Numbers& b) { return std::inner_product(b.begin(), b.end(), a, 0.0); }

  void advance(Numbers& positive, const Numbers& change, double length) const {
    for (size_t i = 0; i < positive.size(); ++i) {
      positive[i] = std::max(positive[i] + length * change[i], tuning_.kept_share * positive[i]);
    }
  }

  void normalise_shares() {
    for (int n = 0; n < count_; ++n) {
      double sum = 0;
      for (int e = n; e < entries_; e += count_) sum += trajectory_.shares[e];
      for (int e = n; e < entries_; e += count_) trajectory_.shares[e] /= sum;
    }
  }

  void sum_delivery() {
    delivered_.assign(users_, 0);
    for (int e = 0; e < entries_; ++e) delivered_[trajectory_.users[e]] += trajectory_.shares[e] * rates_.values[e];
  }

  void evaluate_phases() {
    const Numbers& scales = trajectory_.time_scale;
    for (int e = 0; e < entries_; ++e) {
      const double own = scales[trajectory_.scale_of_user(trajectory_.users[e])];
      rates_.factors[e] = trajectory_.in_time[e] * scales[trajectory_.scale_of_waypoint(e % count_)] / own;
    }
    double end = 0;
    for (int j = 0; j < scales_; ++j) {
      end += duration_weights_[j] * scales[j];
      overdue_[j] = std::max(end - trajectory_.phase_ends[j], 0.0);
    }
  }

  void evaluate() {
    if (!overdue_.empty()) evaluate_phases();
    for (int n = 0; n < count_ && time_weights_.columns; ++n) times_[n] = dot(time_weights_[n], trajectory_.time_scale);
    rates_.evaluate(model_, trajectory_, times_);
    sum_delivery();
    for (int k = 0; k < users_ && !is_shared_; ++k) {
      if (delivered_[k] == 0) rates_.unclip_best(trajectory_, k), sum_delivery();
    }
    g_.clear(), demand_.clear();
    for (LimitRow& limit : limits_) g_.push_back(limit.evaluate(trajectory_));
    if (problem_.contacts) contacts_ = problem_.contacts(trajectory_.path);
    for (double gap : contacts_.gaps) g_.push_back(gap - tuning_.clearance_m / problem_.unit_m);
    first_ = g_.size();
    for (int k = 0; k < users_; ++k) {
      demand_.push_back(problem_.demand[k] / trajectory_.time_scale[trajectory_.scale_of_user(k)]);
      g_.push_back(delivered_[k] - demand_[k]);
    }
  }

  void centre(double barrier) {
    const double root = std::sqrt(barrier);
    Numbers known;
    for (int k = 0; k < users_; ++k) {
      known.push_back(std::min(std::max(trajectory_.prices[k], root), (1 - tuning_.kept_share) * top_prices_[k]));
      shortfalls_.push_back(barrier / (top_prices_[k] - known[k]));
    }
    if (is_shared_) {
      share_prices_.resize(entries_), give_.resize(entries_);
      share_change_.resize(entries_), share_price_change_.resize(entries_);
      const auto worth = [&](int e) { return known[trajectory_.users[e]] * rates_.values[e]; };
      for (int n = 0; n < count_; ++n) {
        double most = 0;
        for (int e = n; e < entries_; e += count_) most = std::max(most, worth(e));
        for (int e = n; e < entries_; e += count_) {
          share_prices_[e] = most - worth(e) + barrier;
          trajectory_.shares[e] += barrier / (share_prices_[e] + barrier * trajectory_.depth());
        }
      }
      normalise_shares();
      for (int e = 0; e < entries_; ++e) share_prices_[e] = std::max(share_prices_[e], barrier / trajectory_.shares[e]);
      evaluate();
    }
    for (int i = 0; i < static_cast<int>(g_.size()); ++i) {
      z_.push_back(i >= first_ ? known[i - first_] : barrier / std::max(std::abs(g_[i]), 0.5 * root));
      w_.push_back(std::max(g_[i], barrier / z_[i]));
    }
  }

  // These are in system.hpp.
  void assemble(double barrier);
  void order_columns();
  void eliminate_path();
  void recover_move(const Numbers& unknowns);
  Numbers solve(double barrier);
  void add_gain_by_delay();
  void add_phases(Numbers& target);
  void add_shares(double barrier, Numbers& target);
  void change_shares(double barrier, const double* user_prices, double& primal, double& dual);

  Trajectory trajectory_;
  Numbers z_;
  Matrix system_;
  const Problem problem_;
  const RateModel& model_;
  const Tuning& tuning_;
  const Numbers top_prices_;
  const Matrix time_weights_;
  std::vector<LimitRow> limits_;
  const int count_, entries_, users_, scales_, limit_rows_;
  const bool is_shared_;
  int first_ = 0;  // the first delivery row
  Numbers duration_weights_, times_, g_, w_, demand_, delivered_, shortfalls_, share_prices_;
  Numbers damping_, overdue_, first_scale_;
  Path last_move_;
  Rates rates_;
  Contacts contacts_;

  // Room for one step's work.
  Path move_;
  Numbers stiffness_, pushes_, w_change_, z_change_, give_, share_change_, share_price_change_;
  Numbers later_;
  BandedMatrix matrix_;
  std::vector<int> places_, widths_;  // of each column; and for each waypoint, the columns that have begun
  Matrix forces_, halves_, moves_, products_, full_system_;
};
