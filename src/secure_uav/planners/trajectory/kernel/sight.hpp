// The shadows of buildings: sight.py.
#pragma once

#include "tables.hpp"

struct Shade {
  double log_snr = 0;
  Vec gradient;
  Block hessian;
};

struct SightTable {
  const double* coefficients;
  int count;  // 0 with no buildings
  double edge, steepness;

  Shade at(int user, const Vec& offset) const {
    constexpr double kPi = 3.141592653589793;
    const double distance = offset.norm(), per_radian = (count - 3) / (2 * kPi);
    const Cell cell = Cell::at((std::atan2(offset[1], offset[0]) + kPi) * per_radian, count);
    const double* row = coefficients + static_cast<size_t>(user) * count;
    const double s = cell.of<0>(row), x = 1 + (distance * s - 1) / edge;
    if (!(x > 0)) return {};
    const double rise = 1 + x * x * x, inverse = 1 / (distance + 1e-9);
    const double first = -steepness * 3 * x * x / rise / edge;
    const double second = -steepness * 3 * x * (3 - rise) / (rise * edge * rise * edge);
    const Vec out = offset * inverse, sideways{{-out[1], out[0]}};
    const Vec gradient = out * s + sideways * (cell.of<1>(row) * per_radian);
    Block hessian = Block::outer(second, gradient);
    hessian.add(Block::outer(first * (s + cell.of<2>(row) * per_radian * per_radian) * inverse, sideways));
    return {-steepness * std::log(rise), gradient * first, hessian};
  }
};
