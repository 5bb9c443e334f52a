// The speed and acceleration limits, in the rows of newton/limits.py.
#pragma once

#include "problem.hpp"

// (bound^2 - |u|^2) / 2 >= 0, where u is fixed + the sum of weights[i] path[first + i], weighted by the limit.
struct LimitRow {
  int first, size;
  std::array<double, 3> weights;
  Vec fixed;
  std::array<int, 2> scales;  // the bound is their mean, or for a change of step its square
  Limit limit;

  Vec u = {}, metric = {};  // the limit's weights for the signs that u has
  double bound_sq = 0;
  double slope = 0;  // of bound^2 / 2, by each of the two time scales

  Vec weighted(const Vec& v) const {
    return Vec::of([&](int i) { return v[i] * metric[i]; });
  }

  Vec difference(const Path& path) const {
    Vec sum;
    for (int i = 0; i < size; ++i) sum += path[first + i] * weights[i];
    return sum;
  }

  // Returns the row's value.
  double evaluate(const Trajectory& trajectory) {
    const double span = 0.5 * (trajectory.time_scale[scales[0]] + trajectory.time_scale[scales[1]]);
    const double bound = limit.is_on_change ? span * span : span;
    u = fixed + difference(trajectory.path);
    metric = Vec::of([&](int i) { return u[i] > 0 ? limit.forward[i] : limit.backward[i]; });
    u = weighted(u), bound_sq = bound * bound;
    slope = limit.is_on_change ? bound * span : 0.5 * span;
    return 0.5 * (bound_sq - u.norm_sq());
  }
};

inline std::vector<LimitRow> limit_rows(const Problem& problem, const Trajectory& trajectory, bool is_trial,
                                        double spare_slots) {
  const int count = trajectory.count();
  const auto cell = [&](int n) { return trajectory.scale_of_waypoint(n); };
  const double scale = is_trial ? 1 : trajectory.time_scale[0];
  std::vector<LimitRow> rows;
  rows.reserve(problem.limits.size() * count + 1);
  for (const Limit& limit : problem.limits) {
    if (!limit.is_on_change) {
      for (int n = 0; n + 1 < count; ++n) rows.push_back({n, 2, {-1, 1}, {}, {cell(n), cell(n + 1)}, limit});
      continue;
    }
    rows.push_back({0, 2, {-1, 1}, problem.start_step * -scale, {cell(0), cell(0)}, limit});
    for (int n = 1; n + 1 < count; ++n) rows.push_back({n - 1, 3, {1, -2, 1}, {}, {cell(n), cell(n)}, limit});
    rows.push_back({count - 2, 2, {1, -1}, problem.end_step * scale, {cell(count - 1), cell(count - 1)}, limit});
  }
  rows.push_back({0, 0, {}, Vec{{is_trial ? 1 - spare_slots / count : 0}}, {cell(0), cell(0)}, problem.limits[0]});
  return rows;
}
