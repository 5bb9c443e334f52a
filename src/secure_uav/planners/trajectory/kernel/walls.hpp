// The gaps between points and the buildings: `Walls` in heights.py.
#pragma once

#include "algebra.hpp"

struct Walls {
  static constexpr double kFar = 1e3;
  static constexpr size_t kChunk = 32;  // points that share one search for the buildings nearby

  struct Side {
    double x, y, east, north;
  };
  struct Box {
    double west, south, east, north;
    bool meets(const Box& other, double wide) const {
      return other.east > west - wide && other.west < east + wide && other.north > south - wide &&
             other.south < north + wide;
    }
  };
  struct Gap {
    double size = kFar;
    Vec normal;
    double rise = kFar;  // straight up
  };

  std::vector<Side> sides;
  std::vector<int> firsts;
  std::vector<Box> boxes;
  Numbers tops;
  double across, room, reach, rise_cost;

  // Each point's two least.
  std::vector<std::array<Gap, 2>> gaps(const Path& points) const {
    std::vector<std::array<Gap, 2>> found(points.size());
    for (size_t first = 0; first < points.size(); first += kChunk) {
      const size_t end = std::min(first + kChunk, points.size());
      Box all = box_of(points[first]);
      for (size_t n = first; n < end; ++n) {
        all = {std::min(all.west, points[n][0]), std::min(all.south, points[n][1]), std::max(all.east, points[n][0]),
               std::max(all.north, points[n][1])};
      }
      for (size_t building = 0; building < tops.size(); ++building) {
        if (!boxes[building].meets(all, across + reach)) continue;
        for (size_t n = first; n < end; ++n) {
          if (points[n][kUp] < tops[building] + reach && boxes[building].meets(box_of(points[n]), across + reach)) {
            add(building, points[n], found[n]);
          }
        }
      }
    }
    for (auto& least : found) {
      if (!(least[1].size < 0 && least[0].normal.dot(least[1].normal) < -0.5)) continue;
      for (Gap& gap : least) gap = {gap.rise, Vec::up(1)};
    }
    return found;
  }

 private:
  static Box box_of(const Vec& point) { return {point[0], point[1], point[0], point[1]}; }

  void add(int building, const Vec& point, std::array<Gap, 2>& least) const {
    const double up = point[kUp] - tops[building];
    bool is_inside = false;
    for (int row = firsts[building]; row < firsts[building + 1]; ++row) {
      const Side& side = sides[row];
      const double x = point[0] - side.x, y = point[1] - side.y;
      is_inside ^= (y < 0) != (y < side.north) && (x * side.north < y * side.east) == (side.north > 0);
    }
    for (int row = firsts[building]; row < firsts[building + 1]; ++row) {
      const Vec offset{{point[0] - sides[row].x, point[1] - sides[row].y}}, span{{sides[row].east, sides[row].north}};
      const Vec away = offset - span * std::clamp(offset.dot(span) / span.norm_sq(), 0.0, 1.0);
      const double distance = away.norm(), out = distance - across, above = std::max(up, 0.0);
      if (!is_inside && out >= reach) continue;
      Gap gap{up, Vec::up(1), up - room};
      if (!is_inside && !(out <= 0 && (up > 0 || rise_cost * up > out))) {
        gap.size = above > 0 ? std::sqrt(out * out + above * above) : out;
        gap.normal = (away * (out / (distance + 1e-300)) + Vec::up(above)) * (1 / (gap.size + 1e-300));
      }
      gap.size -= room;
      if (gap.size < least[1].size) least[1] = gap;
      if (least[1].size < least[0].size) std::swap(least[0], least[1]);
    }
  }
};
