// The shadows of buildings: sight.py.
#pragma once

#include "tables.hpp"

struct Shade {
  double log_snr = 0;
  Vec gradient;
  Block hessian;
};

struct SightTable {
  Surface surface;  // its count is 0 with no buildings
  double edge, steepness;

  Shade at(int user, const Vec& offset, double height) const {
    constexpr double kPi = 3.141592653589793;
    const double distance = offset.norm(), per_radian = (surface.count - 3) / (2 * kPi);
    const Curve s = surface.at(user, (std::atan2(offset[1], offset[0]) + kPi) * per_radian, height);
    const double x = 1 + (distance * s.value - 1) / edge;
    if (!(x > 0)) return {};
    const double rise = 1 + x * x * x, inverse = 1 / (distance + 1e-9);
    const double first = -steepness * 3 * x * x / rise / edge;
    const double second = -steepness * 3 * x * (3 - rise) / (rise * edge * rise * edge);
    const Vec out = offset * inverse, sideways{{-out[1], out[0]}};
    const Vec gradient = out * s.value + sideways * (s.slope * per_radian) + Vec::up(distance * s.rise);
    Block hessian = Block::outer(second, gradient);
    hessian.add(Block::outer(first * (s.value + s.bend * per_radian * per_radian) * inverse, sideways));
    hessian.add_mixed(out * s.rise + sideways * (s.mixed * per_radian) + Vec::up(0.5 * distance * s.rise_bend),
                      Vec::up(first));
    return {-steepness * std::log(rise), gradient * first, hessian};
  }
};
