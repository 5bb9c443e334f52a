// The splines of tables.py. They read coefficients that Python owns.
#pragma once

#include "algebra.hpp"

// A place on a spline's axis: the first of its four coefficients, and how far along that cell it is.
struct Cell {
  int first;
  double along, beyond;  // the last node

  static Cell at(double place, int count) {
    const double within = place > 0 ? std::min<double>(place, count - 3) : 0;  // and 0 for NaN
    const int first = std::min(static_cast<int>(within), count - 4);
    return {first, within - first, std::max(place - within, 0.0)};
  }

  // The spline's derivative of this order, in units of the spacing.
  template <int order>
  double blend(double a, double b, double c, double d) const {
    const double t = along, s = 1 - t;
    if (order == 2) return (a * s + b * (3 * t - 2)) + (c * (3 * s - 2) + d * t);
    if (order == 1)
      return (a * (-0.5 * s * s) + b * (t * (1.5 * t - 2))) + (c * (s * (2 - 1.5 * s)) + d * (0.5 * t * t));
    constexpr double sixth = 1.0 / 6;
    return (a * (sixth * s * s * s) + b * (4 * sixth + t * t * (0.5 * t - 1))) +
           (c * (4 * sixth + s * s * (0.5 * s - 1)) + d * (sixth * t * t * t));
  }

  template <int order>
  double of(const double* row) const {
    return blend<order>(row[first], row[first + 1], row[first + 2], row[first + 3]);
  }
};

struct Curve {
  double value, slope, bend;
};

struct SnrTable {
  const double* coefficients;
  int count;
  double scale, per_node;  // the inverse of the spacing

  Curve at(int profile, double ground) const {
    const double reach = scale + ground, inverse = 1 / reach, rate = inverse * per_node;
    const Cell cell = Cell::at((std::log(reach) - log_scale) * per_node, count);
    const double* row = coefficients + static_cast<size_t>(profile) * count;
    const double slope = cell.of<1>(row) * rate;
    return {cell.of<0>(row), slope, cell.of<2>(row) * rate * rate - slope * inverse};
  }

  double log_scale = std::log(scale);
};

struct Axis {
  int count;
  double first, per_node;

  Cell locate(double log_snr) const { return Cell::at((log_snr - first) * per_node, count); }
};

struct RateTable {
  const double* coefficients;
  Axis rows, columns;  // the user's log snr, and the eavesdroppers'

  // The i-th derivative by the user's log snr and the j-th by the eavesdroppers', in units of the spacing.
  template <int i, int j>
  double derivative(const Cell& own, const Cell& theirs) const {
    const auto row = [&](int k) { return theirs.of<j>(coefficients + (own.first + k) * columns.count); };
    return own.blend<i>(row(0), row(1), row(2), row(3));
  }

  double value(const Cell& own, const Cell& theirs) const {
    const double rate = derivative<0, 0>(own, theirs);
    if (!own.beyond && !theirs.beyond) return rate;
    return rate + derivative<1, 0>(own, theirs) * own.beyond + derivative<0, 1>(own, theirs) * theirs.beyond;
  }
};
