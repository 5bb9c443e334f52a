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

// A value, with its derivatives by one variable and, if there is one, by the height.
struct Curve {
  double value, slope, bend;
  double rise = 0, mixed = 0, rise_bend = 0;
};

// A table by row, level and place: `Levels.look_up`.
struct Surface {
  const double* coefficients;
  int levels, count;
  double first, per_level, scale;

  Curve at(int row, double place, double height) const {
    const Cell cell = Cell::at(place, count);
    const double* values = coefficients + static_cast<size_t>(row) * levels * count;
    if constexpr (!kHasHeight) return {cell.of<0>(values), cell.of<1>(values), cell.of<2>(values)};
    const double root = std::sqrt(scale * scale + height * height), inverse = 1 / root, rate = per_level * inverse;
    const double angle = std::copysign(std::log((root + std::abs(height)) / scale), height);
    const Cell level = Cell::at((angle - first) * per_level, levels), near{0, level.along, 0};
    double value[4], slope[4], bend[4];
    for (int k = 0; k < 4; ++k) {
      const double* layer = values + (level.first + k) * count;
      value[k] = cell.of<0>(layer), slope[k] = cell.of<1>(layer), bend[k] = cell.of<2>(layer);
    }
    const double rise = near.of<1>(value) * rate;
    return {near.of<0>(value),        near.of<0>(slope),
            near.of<0>(bend),         rise,
            near.of<1>(slope) * rate, near.of<2>(value) * rate * rate - rise * height * inverse * inverse};
  }
};

struct SnrTable {
  Surface surface;
  double scale, per_node;  // the inverse of the spacing

  // Where a ground distance lies on the table's axis.
  double place(double ground) const { return (std::log(scale + ground) - log_scale) * per_node; }

  Curve at(int profile, double ground, double place, double below) const {
    const double inverse = 1 / (scale + ground), rate = inverse * per_node;
    Curve curve = surface.at(profile, place, below);
    curve.slope *= rate, curve.mixed *= rate;
    curve.bend = curve.bend * rate * rate - curve.slope * inverse;
    return curve;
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
