// Log snr at one waypoint, with its derivatives: newton/eavesdroppers.py.
#pragma once

#include <limits>

#include "problem.hpp"

constexpr double kAlmostTheEnd = 1 - 1e-6;  // a corner belongs to the side that begins there

struct Derivatives {
  Vec gradient;
  Block hessian;
};

// What one receiver hears. Its slope includes its sign.
struct Hearing {
  int row;
  Curve log_snr;
  Vec offset;
  double distance;
  bool is_round;
  double place = 0;  // on the snr table's axis

  Derivatives derivatives(double blur) const {
    const double inverse = 1 / (distance + blur), across = is_round ? log_snr.slope * inverse : 0;
    const Vec direction = offset * inverse;
    Derivatives found{direction * log_snr.slope, Block::outer(log_snr.bend - across, direction, across)};
    if constexpr (kHasHeight) {
      found.gradient[kUp] = log_snr.rise, found.hessian[kUp][kUp] = log_snr.rise_bend;
      found.hessian.add_mixed(direction, Vec::up(log_snr.mixed));
    }
    return found;
  }
};

inline Curve log_snr_of(const RateModel& model, const Receiver& receiver, double ground, const Vec& point) {
  const double clipped = std::max(ground, 0.0), below = point[kUp] - receiver.height;
  Curve curve = model.snr_table.at(receiver.profile, clipped, model.snr_table.place(clipped), below);
  const double sign = ground > 0 ? receiver.sign : 0;
  curve.value += receiver.log_gain, curve.slope *= sign, curve.mixed *= sign, curve.bend *= sign * sign;
  return curve;
}

// For a disc or a circle.
inline Hearing hear(const RateModel& model, const Receiver& receiver, const Vec& point, double time) {
  const Vec offset = point.level() - receiver.start - receiver.step * time;
  const double distance = offset.norm();
  return {0, log_snr_of(model, receiver, receiver.sign * distance - receiver.radius, point), offset, distance, true};
}

// Entry e is what users[e] hears of waypoint e % path.size().
// In separate loops the processor overlaps the long chains of square root, logarithm and look-up.
inline void hear_users(const RateModel& model, const Path& path, const Numbers& times, const std::vector<int>& users,
                       std::vector<Hearing>& heard) {
  const auto for_each = [&](auto work) {
    for (size_t first = 0; first < users.size(); first += path.size()) {
      for (size_t n = 0; n < path.size(); ++n) work(heard[first + n], users[first + n], n);
    }
  };
  heard.resize(users.size());
  for_each([&](Hearing& hearing, int user, int n) {
    hearing.offset = path[n].level() - model.users[user].start - model.users[user].step * times[n];
    hearing.distance = hearing.offset.norm(), hearing.is_round = true;
  });
  for_each([&](Hearing& hearing, int user, int) {
    hearing.place = model.snr_table.place(hearing.distance - model.users[user].radius);
  });
  for_each([&](Hearing& hearing, int user, int n) {
    const Receiver& receiver = model.users[user];
    const double ground = hearing.distance - receiver.radius, below = path[n][kUp] - receiver.height;
    hearing.log_snr = model.snr_table.at(receiver.profile, ground, hearing.place, below);
    hearing.log_snr.value += receiver.log_gain;
  });
  if (!model.sight_table.surface.count) return;
  for_each([&](Hearing& hearing, int user, int n) {
    hearing.log_snr.value += model.sight_table.at(user, hearing.offset, path[n][kUp]).log_snr;
  });
}

// Whether a ray from the point crosses the outline's sides an odd number of times.
inline bool is_enclosed(const RateModel& model, const Outline& outline, const Vec& point) {
  bool is_odd = false;
  for (int row = outline.first; row < outline.end; ++row) {
    const Vec offset = point - model.eavesdroppers[row].start, span = model.eavesdroppers[row].span;
    is_odd ^= (offset[1] < 0) != (offset[1] < span[1]) && (offset[0] * span[1] < offset[1] * span[0]) == (span[1] > 0);
  }
  return is_odd;
}

// The few receivers that hear best, of those among which only the best counts.
class Strongest {
 public:
  static constexpr int kMost = 6;

  void reset(int most) { size_ = 0, most_ = most; }
  bool is_empty() const { return !size_; }
  double log_snr() const { return strongest().log_snr.value; }

  // Log snr never rises with distance, so of alike discs only the nearest few are looked up in the table.
  void hear_discs(const RateModel& model, const Vec& point, double time) {
    std::array<std::pair<double, int>, kMost + 1> nearest;  // ground distances and rows, in rising order
    for (int row = 0, end = model.discs(), count = 0; row < end; ++row) {
      const Receiver& disc = model.eavesdroppers[row];
      const double ground = disc.sign * (point.level() - disc.start - disc.step * time).norm() - disc.radius;
      int place = count;
      for (; place && ground < nearest[place - 1].first; --place) nearest[place] = nearest[place - 1];
      nearest[place] = {ground, row}, count += count < most_;
      if (row + 1 < end && is_alike(disc, model.eavesdroppers[row + 1])) continue;
      for (int i = 0; i < count; ++i) {
        Hearing hearing = hear(model, model.eavesdroppers[nearest[i].second], point, time);
        hearing.row = nearest[i].second;
        if (!keep(hearing)) break;
      }
      count = 0;
    }
  }

  void hear_outline(const RateModel& model, const Outline& outline, const Vec& point) {
    double too_far = std::numeric_limits<double>::infinity();
    const bool is_above = is_enclosed(model, outline, point) == outline.is_inside;
    for (int row = outline.first; row < outline.end; ++row) {
      const Receiver& side = model.eavesdroppers[row];
      const double along = (point - side.start).dot(side.span) / side.span.norm_sq();
      const Vec offset = point.level() - side.start - side.span * std::clamp(along, 0.0, kAlmostTheEnd);
      const double distance = offset.norm();
      const double ground = is_above ? 0 : distance - side.radius;
      if (size_ && ground >= too_far) continue;
      if (!keep({row, log_snr_of(model, side, ground, point), offset, distance, along < 0 || along > 1}))
        too_far = ground;
    }
  }

  // With each crease rounded over this width.
  Derivatives derivatives(double blur, double width) {
    if (size_ == 1) return best_[0].derivatives(blur);
    std::array<double, kMost> closeness, stiffness;
    std::array<Vec, kMost> gradients;
    const Curve& top = strongest().log_snr;
    const double softness = width * std::abs(top.slope) + 1e-12;
    double sum = 0, total = 0;
    for (int i = 0; i < size_; ++i) sum += closeness[i] = 1 / (top.value - best_[i].log_snr.value + softness);
    const auto before = memory_;
    Derivatives blend;
    Vec pull;
    for (int i = 0; i < size_; ++i) {
      const double share = closeness[i] / sum;
      double remembered = has_memory_ ? 0 : share;
      for (int j = 0; j < size_; ++j) remembered += before[j].first == best_[i].row ? before[j].second : 0;
      memory_[i] = {best_[i].row, 0.5 * (remembered + share)};
      total += stiffness[i] = memory_[i].second * closeness[i];
      const Derivatives own = best_[i].derivatives(blur);
      gradients[i] = own.gradient, pull += own.gradient * stiffness[i];
      blend.gradient += own.gradient * share, blend.hessian.add(own.hessian, share);
    }
    has_memory_ = true;
    for (int i = 0; i < size_; ++i) blend.hessian.add(Block::outer(stiffness[i], gradients[i] - pull * (1 / total)));
    return blend;
  }

 private:
  // False if it is too weak to count.
  bool keep(const Hearing& hearing) {
    Hearing* place = best_.data() + size_;
    if (size_ == most_) place = std::min_element(best_.data(), place, is_weaker);
    if (size_ == most_ && !is_weaker(*place, hearing)) return false;
    size_ += size_ < most_;
    *place = hearing;
    return true;
  }

  static bool is_alike(const Receiver& a, const Receiver& b) {
    return a.profile == b.profile && a.log_gain == b.log_gain && a.height == b.height;
  }
  static bool is_weaker(const Hearing& a, const Hearing& b) { return a.log_snr.value < b.log_snr.value; }
  const Hearing& strongest() const { return *std::max_element(best_.data(), best_.data() + size_, is_weaker); }

  std::array<Hearing, kMost> best_;
  std::array<std::pair<int, double>, kMost> memory_{};
  int size_ = 0, most_ = 1;
  bool has_memory_ = false;
};

// What the eavesdroppers hear together.
class Eavesdroppers {
 public:
  // Returns their log snr. `most` receivers at a crease will count for the derivatives.
  double listen(const RateModel& model, const Vec& point, double time, int most) {
    point_ = point, time_ = time;
    if (!model.collusion) {
      strongest_.reset(most);
      strongest_.hear_discs(model, point, time);
      for (const Outline& outline : model.outlines) strongest_.hear_outline(model, outline, point);
      return log_snr_ = strongest_.is_empty() ? model.rate_table.columns.first : strongest_.log_snr();
    }
    double sum = 0;
    for (int row = 0; row < model.discs(); ++row) {
      sum += std::exp(hear(model, model.eavesdroppers[row], point, time).log_snr.value);
    }
    areas_.resize(model.outlines.size());
    for (size_t i = 0; i < areas_.size(); ++i) {
      areas_[i].reset(most);
      areas_[i].hear_outline(model, model.outlines[i], point);
      sum += std::exp(areas_[i].log_snr());
    }
    return log_snr_ = std::log(sum);
  }

  double log_snr() const { return log_snr_; }

  Derivatives derivatives(const RateModel& model, double blur, double width) {
    if (!model.collusion) return strongest_.is_empty() ? Derivatives{} : strongest_.derivatives(blur, width);
    Derivatives total;
    const auto add = [&](double log_snr, const Derivatives& own) {
      const double weight = std::exp(log_snr - log_snr_);
      total.gradient += own.gradient * weight;
      total.hessian.add(own.hessian, weight), total.hessian.add(Block::outer(weight, own.gradient));
    };
    for (int row = 0; row < model.discs(); ++row) {
      const Hearing disc = hear(model, model.eavesdroppers[row], point_, time_);
      add(disc.log_snr.value, disc.derivatives(blur));
    }
    for (Strongest& area : areas_) add(area.log_snr(), area.derivatives(blur, width));
    total.hessian.add(Block::outer(-1, total.gradient));
    return total;
  }

 private:
  Vec point_;
  double time_ = 0, log_snr_ = 0;
  Strongest strongest_;
  std::vector<Strongest> areas_;  // under collusion
};
