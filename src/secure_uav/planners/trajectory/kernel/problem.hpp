// What the kernel is given. The names are those of rate_model.py, problem.py, variables.py and tuning.py.
#pragma once

#include <functional>

#include "sight.hpp"

struct Tuning {
  double instant, crease_width, blur, path_damping, share_damping, time_damping, farthest_move, most_retiming;
  double slack_overshoot, price_overshoot, kept_share, clearance_m, trespass_cost, trial_spare_slots, swing,
      swing_damping, phase_spring;
  int strongest_receivers;
};

struct Receiver {
  Vec start, span, step;
  double sign, radius, log_gain, height;
  int profile;
};

struct Outline {
  int first, end;
  bool is_inside;
};

struct RateModel {
  std::vector<Receiver> users, eavesdroppers;
  Numbers rate_scales;
  std::vector<Outline> outlines;
  bool collusion;
  SnrTable snr_table;
  RateTable rate_table;
  SightTable sight_table;
  Tuning tuning;

  int discs() const { return outlines.empty() ? static_cast<int>(eavesdroppers.size()) : outlines[0].first; }
};

// Row r lies `along` step r modulo the number of steps.
struct Contacts {
  Numbers gaps;
  Path normals;
  Numbers along;
};

struct Limit {
  bool is_on_change;
  Vec forward, backward;
};

struct Problem {
  double unit_m, altitude, fastest_party_step;
  Numbers demand;
  std::vector<Limit> limits;
  Vec start_step, end_step;
  bool end_is_fixed;
  std::function<Contacts(const Path&)> contacts;  // empty in an open airspace
};

// `users` and `shares` have `depth` entries for each waypoint, and entry e belongs to waypoint e % path.size().
struct Trajectory {
  Path path;
  Numbers time_scale;
  std::vector<int> users;
  Numbers shares, prices;
  std::vector<int> waypoint_scales, user_scales;
  Numbers in_time;     // 1 or 0 for each entry; empty with no deadlines
  Numbers phase_ends;  // empty with no phases
  double phase_stiffness;

  int count() const { return static_cast<int>(path.size()); }
  int depth() const { return static_cast<int>(users.size() / path.size()); }
  int scale_of_user(int user) const { return user_scales[user]; }
  int scale_of_waypoint(int n) const { return waypoint_scales[n]; }
};
