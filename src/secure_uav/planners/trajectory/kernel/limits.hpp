// The speed and acceleration limits, in the rows of newton/limits.py.
#pragma once

#include "problem.hpp"

// (bound^2 - |u|^2) / 2 >= 0, where u = fixed + the sum of weights[i] path[first + i].
struct Limit {
  int first, size;
  std::array<double, 3> weights;
  Vec fixed;
  std::array<int, 2> scales;  // the bound is their mean, or for a change of step its square
  bool is_change;

  Vec u = {};
  double bound_sq = 0;
  double slope = 0;  // of bound^2 / 2, by each of the two time scales

  Vec difference(const Path& path) const {
    Vec sum;
    for (int i = 0; i < size; ++i) sum += path[first + i] * weights[i];
    return sum;
  }

  // Returns the row's value.
  double evaluate(const Trajectory& trajectory) {
    const double span = 0.5 * (trajectory.time_scale[scales[0]] + trajectory.time_scale[scales[1]]);
    const double bound = is_change ? span * span : span;
    u = fixed + difference(trajectory.path);
    bound_sq = bound * bound;
    slope = is_change ? bound * span : 0.5 * span;
    return 0.5 * (bound_sq - u.norm_sq());
  }
};

inline std::vector<Limit> limits_of(const Problem& problem, const Trajectory& trajectory, bool is_trial,
                                    double spare_slots) {
  const int count = trajectory.count();
  const auto cell = [&](int n) { return trajectory.scale_of_waypoint(n); };
  std::vector<Limit> rows;
  rows.reserve(2 * count);
  for (int n = 0; n + 1 < count; ++n) rows.push_back({n, 2, {-1, 1}, {}, {cell(n), cell(n + 1)}, false});
  if (problem.max_change) {
    const double w = 1 / problem.max_change, scale = w * (is_trial ? 1 : trajectory.time_scale[0]);
    rows.push_back({0, 2, {-w, w}, problem.start_step * -scale, {cell(0), cell(0)}, true});
    for (int n = 1; n + 1 < count; ++n) rows.push_back({n - 1, 3, {w, -2 * w, w}, {}, {cell(n), cell(n)}, true});
    rows.push_back({count - 2, 2, {w, -w}, problem.end_step * scale, {cell(count - 1), cell(count - 1)}, true});
  }
  rows.push_back({0, 0, {}, Vec{{is_trial ? 1 - spare_slots / count : 0}}, {cell(0), cell(0)}, false});
  return rows;
}
