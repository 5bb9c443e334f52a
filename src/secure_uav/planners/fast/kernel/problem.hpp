// What the kernel is given. The names are those of problem.py, listeners.py and flight.py.
#pragma once

#include <functional>

#include "algebra.hpp"

struct Listeners {
  Path centres, steps;
  Numbers signs, radii, least_gaps, scales, offsets;
  double snr_at_1, vertical_sq;
  bool are_alike_discs;
};

// Row r lies `along` step r modulo the number of steps.
struct Contacts {
  Numbers gaps;
  Path normals;
  Numbers along;
};

struct Problem {
  double altitude, top_step, clearance;
  Path users, user_steps;
  Numbers user_radii, user_snrs, user_vertical_sq, rate_scales, demand;
  Listeners listeners;
  double max_change;  // 0 for no limit
  Vec start_step, end_step;
  bool end_is_fixed;
  std::function<Contacts(const Path&)> contacts;  // empty in an open airspace
};

// `users` and `shares` have `depth` entries for each waypoint, and entry e belongs to waypoint e % path.size().
struct Flight {
  Path path;
  Numbers stretch;
  std::vector<int> users;
  Numbers shares, prices, limit_prices;

  int count() const { return static_cast<int>(path.size()); }
  int depth() const { return static_cast<int>(users.size() / path.size()); }
  int stretch_of_user(int user) const { return stretch.size() > 1 ? user : 0; }
  int stretch_of_waypoint(int n) const { return stretch.size() > 1 ? users[n] : 0; }
};

// The constants of tuning.py.
struct Tuning {
  double instant, ridge_width, path_damping, share_damping, stretch_damping, farthest_move, most_retiming;
  double slack_overshoot, price_overshoot, kept, blur;
  int nearest_rows;
};
