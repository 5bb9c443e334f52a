// Secrecy rates along a path, with their derivatives: newton/rates.py.
#pragma once

#include "receivers.hpp"

// Entry e is the rate of users[e] at waypoint e % path.size(). It is negative where there is no secrecy.
[[gnu::flatten]] inline void signed_rates(const RateModel& model, const Path& path, const Numbers& times,
                                          const std::vector<int>& users, double* out) {
  const RateTable& table = model.rate_table;
  Eavesdroppers eavesdroppers;
  std::vector<Cell> overheard;
  for (size_t n = 0; n < path.size(); ++n) {
    overheard.push_back(table.columns.locate(eavesdroppers.listen(model, path[n], times[n], 1)));
  }
  std::vector<Hearing> own;
  for (auto row = users.begin(); row != users.end(); row += path.size()) {
    hear_users(model, path, times, {row, row + path.size()}, own);
    for (size_t n = 0; n < path.size(); ++n) {
      *out++ = table.value(table.rows.locate(own[n].log_snr.value), overheard[n]) * model.rate_scales[row[n]];
    }
  }
}

// The same for a trajectory's entries, with what their derivatives need.
class Rates {
 public:
  Numbers signed_values, values;
  Numbers factors;  // on each entry; the caller sets them
  Path gradients;

  void evaluate(const RateModel& model, const Trajectory& trajectory, const Numbers& times) {
    const int count = trajectory.count(), entries = static_cast<int>(trajectory.users.size());
    const RateTable& table = model.rate_table;
    eavesdroppers_.resize(count), signed_values.resize(entries), values.resize(entries), gradients.resize(entries);
    for (int n = 0; n < count; ++n) {
      eavesdroppers_[n].listen(model, trajectory.path[n], times[n], model.tuning.strongest_receivers);
    }
    hear_users(model, trajectory.path, times, trajectory.users, own_);
    for (int n = 0; n < count; ++n) {
      const Cell overheard = table.columns.locate(eavesdroppers_[n].log_snr());
      for (int e = n; e < entries; e += count) {
        const double rate = table.value(table.rows.locate(own_[e].log_snr.value), overheard);
        signed_values[e] = rate * model.rate_scales[trajectory.users[e]] * factors[e];
        values[e] = std::max(signed_values[e], 0.0);
      }
    }
  }

  // Let this user's best entry go below zero, so that its gradient leads back to secrecy.
  void unclip_best(const Trajectory& trajectory, int user) {
    int best = -1;
    for (int e = 0; e < static_cast<int>(values.size()); ++e) {
      if (trajectory.users[e] != user || factors[e] == 0) continue;
      if (best < 0 || signed_values[e] > signed_values[best]) best = e;
    }
    if (best >= 0) values[best] = signed_values[best];
  }

  // Sets waypoint n's gradients, and returns minus the Hessian of its sum of rates times shares and prices.
  Block differentiate(const RateModel& model, const Trajectory& trajectory, int n, const double* prices, double blur,
                      double width) {
    const RateTable& table = model.rate_table;
    const Derivatives theirs = eavesdroppers_[n].derivatives(model, blur, width);
    const Cell overheard = table.columns.locate(eavesdroppers_[n].log_snr());
    const double down = table.rows.per_node, across = table.columns.per_node;
    Block total;
    Vec mixed;
    double their_slope = 0, their_bend = 0;
    for (int e = n; e < static_cast<int>(values.size()); e += trajectory.count()) {
      gradients[e] = {};
      if (values[e] == 0) continue;
      const int user = trajectory.users[e];
      const Cell place = table.rows.locate(own_[e].log_snr.value);
      const double scale = model.rate_scales[user] * factors[e], weight = -prices[user] * trajectory.shares[e] * scale;
      const double by_own = table.derivative<1, 0>(place, overheard) * down,
                   by_theirs = table.derivative<0, 1>(place, overheard) * across;
      Derivatives own = own_[e].derivatives(blur);
      if (model.sight_table.surface.count) {
        const Shade shade = model.sight_table.at(user, own_[e].offset, trajectory.path[n][kUp]);
        own.gradient += shade.gradient, own.hessian.add(shade.hessian);
      }
      gradients[e] = (own.gradient * by_own + theirs.gradient * by_theirs) * scale;
      total.add(own.hessian, weight * by_own);
      total.add(Block::outer(weight * down * down * table.derivative<2, 0>(place, overheard), own.gradient));
      mixed += own.gradient * (weight * down * across * table.derivative<1, 1>(place, overheard));
      their_slope += weight * by_theirs;
      their_bend += weight * across * across * table.derivative<0, 2>(place, overheard);
    }
    total.add(theirs.hessian, their_slope), total.add(Block::outer(their_bend, theirs.gradient));
    total.add_mixed(mixed, theirs.gradient);
    return total;
  }

 private:
  std::vector<Eavesdroppers> eavesdroppers_;
  std::vector<Hearing> own_;
};
