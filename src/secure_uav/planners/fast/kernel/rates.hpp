// Secrecy rates and their derivatives, as in rates.py, where the loudest of some discs counts (overheard.py).
#pragma once

#include "problem.hpp"

// A symmetric 2x2 matrix, whose eigenvalues are mean +- |twist|.
struct Curvature {
  double mean = 0;
  Vec twist;

  void add(const Curvature& other, double weight) { mean += weight * other.mean, twist += other.twist * weight; }

  Block convex(double floor) const {
    const double size = twist.norm(), high = std::max(mean + size, 0.0), low = std::max(mean - size, 0.0);
    const double middle = 0.5 * (high + low) + floor;
    const Vec kept = twist * (0.5 * (high - low) / (size + 1e-300));
    return {middle + kept.x, kept.y, middle - kept.x};
  }
};

// As in link_budget.py.
struct Reception {
  double snr, ground, vertical_sq;

  double gain() const { return 1 + snr / (ground * ground + vertical_sq); }

  // Minus the first and the second derivative of log(gain) by the ground distance.
  std::pair<double, double> falloff() const {
    const double slant_sq = ground * ground + vertical_sq, near = 2 / slant_sq, far = 2 / (slant_sq + snr);
    const double factor = near * far * 0.5 * snr, slope = factor * ground;
    return {slope, factor - slope * ground * (near + far)};
  }
};

// What the eavesdroppers hear at one waypoint.
class Overheard {
 public:
  static constexpr int kMostRows = 8;

  // Finds the rows that hear best, and returns the best one's `gain`.
  double listen(const Listeners& all, Vec point, double time, int most) {
    size_ = 0;
    for (int id = 0; id < static_cast<int>(all.radii.size()); ++id) {
      const Vec offset = point - all.centres[id] - all.steps[id] * time;
      const double length = offset.norm();
      double x = all.signs[id] * length - all.radii[id];
      if (!all.are_alike_discs) {
        const double gap = std::max(x, all.least_gaps[id]);
        x = std::sqrt(all.scales[id] * gap * gap + all.offsets[id]);
      }
      if (size_ == most && x >= rows_[most - 1].x) continue;
      int place = size_ < most ? size_++ : most - 1;
      for (; place > 0 && rows_[place - 1].x > x; --place) rows_[place] = rows_[place - 1];
      rows_[place] = {id, x, length, offset};
    }
    return size_ ? reception(all).gain() : 1;
  }

  // Minus the gradient of the nats, and their Hessian.
  std::pair<Vec, Curvature> relief(const Listeners& all, double blur, double softness) {
    if (!size_) return {};
    const auto [gradient, curvature] = size_ == 1 ? slopes(all, rows_[0], blur) : blend(all, blur, softness);
    const auto [slope, bend] = reception(all).falloff();
    const double half = rows_[0].x > 0 ? 0.5 * bend : 0;
    Curvature total{-half * gradient.norm_sq(), gradient.squared() * -half};
    total.add(curvature, -slope);
    return {gradient * slope, total};
  }

 private:
  struct Row {
    int id;
    double x, length;
    Vec offset;
  };

  Reception reception(const Listeners& all) const { return {all.snr_at_1, std::max(rows_[0].x, 0.0), all.vertical_sq}; }

  static std::pair<Vec, Curvature> slopes(const Listeners& all, const Row& row, double blur) {
    const double inverse = all.signs[row.id] / (row.length + blur);
    const Vec normal = row.offset * inverse;
    double size = 1, along = 0;
    if (!all.are_alike_discs) {
      const double gap = all.signs[row.id] * row.length - all.radii[row.id], scale = all.scales[row.id];
      const double inverse_x = gap > all.least_gaps[row.id] ? 1 / (row.x + 1e-12) : 0;
      size = scale * gap * inverse_x;
      along = scale * all.offsets[row.id] * inverse_x * inverse_x * inverse_x;
    }
    const double across = size * inverse;
    return {normal * size, {0.5 * (along + across), normal.squared() * (0.5 * (along - across))}};
  }

  std::pair<Vec, Curvature> blend(const Listeners& all, double blur, double softness) {
    std::array<double, kMostRows> closeness;
    double sum = 0, total = 0;
    for (int i = 0; i < size_; ++i) sum += closeness[i] = 1 / (rows_[i].x - rows_[0].x + softness);
    const auto before = ridge_;
    Vec gradient, pull;
    Curvature curvature;
    for (int i = 0; i < size_; ++i) {
      const double share = closeness[i] / sum;
      double remembered = has_ridge_ ? 0 : share;
      for (int j = 0; j < size_; ++j) remembered += before[j].first == rows_[i].id ? before[j].second : 0;
      ridge_[i] = {rows_[i].id, 0.5 * (remembered + share)};
      const double stiffness = ridge_[i].second * closeness[i];
      const auto [slope, bend] = slopes(all, rows_[i], blur);
      gradient += slope * share, pull += slope * stiffness, total += stiffness;
      curvature.add(bend, share);
      curvature.add({slope.norm_sq(), slope.squared()}, -0.5 * stiffness);
    }
    has_ridge_ = true;
    curvature.add({pull.norm_sq(), pull.squared()}, 0.5 / total);
    return {gradient, curvature};
  }

  std::array<Row, kMostRows> rows_;
  std::array<std::pair<int, double>, kMostRows> ridge_{};
  int size_ = 0;
  bool has_ridge_ = false;
};

// The rate of each entry of a flight.
class Rates {
 public:
  Numbers signed_values, values;
  Path gradients;

  void evaluate(const Problem& problem, const Tuning& tuning, const Flight& flight, const Numbers& times) {
    const int count = flight.count(), entries = static_cast<int>(flight.users.size());
    overheard_.resize(count), own_.resize(entries), signed_values.resize(entries), values.resize(entries);
    for (int n = 0; n < count; ++n) {
      const double lost = 1 / overheard_[n].listen(problem.listeners, flight.path[n], times[n], tuning.nearest_rows);
      for (int e = n; e < entries; e += count) {
        const int user = flight.users[e];
        const Vec offset = flight.path[n] - problem.users[user] - problem.user_steps[user] * times[n];
        own_[e] = {offset, offset.norm()};
        signed_values[e] = std::log(reception(problem, user, e).gain() * lost) * problem.rate_scales[user];
        values[e] = std::max(signed_values[e], 0.0);
      }
    }
  }

  // Let this user's best entry go below zero, so that its gradient leads back to secrecy.
  void revive(const Flight& flight, int user) {
    int best = -1;
    for (int e = 0; e < static_cast<int>(values.size()); ++e) {
      if (flight.users[e] == user && (best < 0 || signed_values[e] > signed_values[best])) best = e;
    }
    if (best >= 0) values[best] = signed_values[best];
  }

  // Sets waypoint n's gradients, and returns minus the Hessian of its sum of rates times shares and prices.
  Curvature differentiate(const Problem& problem, const Flight& flight, int n, const double* prices, double blur,
                          double softness) {
    const auto [relief, relief_curvature] = overheard_[n].relief(problem.listeners, blur, softness);
    gradients.resize(values.size());
    Curvature total;
    for (int e = n; e < static_cast<int>(values.size()); e += flight.count()) {
      gradients[e] = {};
      if (values[e] == 0) continue;
      const int user = flight.users[e];
      const double scale = problem.rate_scales[user], weight = prices[user] * flight.shares[e] * scale;
      const auto [slope, bend] = reception(problem, user, e).falloff();
      const double inverse = 1 / (own_[e].distance + blur), across = slope * inverse, radial = 0.5 * (bend - across);
      const Vec direction = own_[e].offset * inverse;
      gradients[e] = (relief - direction * slope) * scale;
      total.add({radial * own_[e].distance * inverse + across, direction.squared() * radial}, weight);
      total.add(relief_curvature, weight);
    }
    return total;
  }

 private:
  struct Own {
    Vec offset;
    double distance;
  };

  Reception reception(const Problem& problem, int user, int e) const {
    return {problem.user_snrs[user], own_[e].distance + problem.user_radii[user], problem.user_vertical_sq[user]};
  }

  std::vector<Overheard> overheard_;
  std::vector<Own> own_;
};
