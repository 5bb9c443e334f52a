// The modules `_kernel2` and `_kernel3`, which backend.py wraps. It checks that the sizes of what it is given agree.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cstring>

#include "system.hpp"
#include "walls.hpp"

namespace py = pybind11;

namespace {

template <typename Element>
using Array = py::array_t<Element, py::array::c_style | py::array::forcecast>;
constexpr py::ssize_t kAnySize = -1;

void require(bool condition, const char* otherwise) {
  if (!condition) throw py::value_error(otherwise);
}

// A copy of an array, as elements that each take one or more of its numbers.
template <typename Element, typename Stored = Element>
std::vector<Element> read(const py::handle& source, py::ssize_t size) {
  const auto array = source.cast<Array<Stored>>();
  std::vector<Element> values(size == kAnySize ? array.nbytes() / sizeof(Element) : size);
  require(values.size() * sizeof(Element) == static_cast<size_t>(array.nbytes()), "an array has the wrong size");
  if (array.size()) std::memcpy(static_cast<void*>(values.data()), array.data(), array.nbytes());
  return values;
}

Numbers numbers(const py::handle& source, py::ssize_t size = kAnySize) { return read<double>(source, size); }
Path points(const py::handle& source, py::ssize_t size = kAnySize) { return read<Vec, double>(source, size); }
double number(const py::handle& source) { return source.is_none() ? 0 : source.cast<double>(); }

std::vector<int> indices(const py::handle& source, int end, py::ssize_t size = kAnySize) {
  std::vector<int> values = read<int>(source, size);
  for (int value : values) require(value >= 0 && value < end, "an index does not belong to the problem");
  return values;
}

py::array to_array(const Numbers& values) { return py::array(values.size(), values.data()); }
py::array to_array(const Numbers& values, int rows, int columns) { return py::array({rows, columns}, values.data()); }
py::array to_array(const Path& path) { return py::array({static_cast<int>(path.size()), kDim}, path.data()->at); }

std::vector<Receiver> to_receivers(const py::handle& source, int profile_count) {
  const Numbers heights = numbers(source.attr("heights"));
  const py::ssize_t size = heights.size();
  const auto level = [&](const char* name) {
    Path found;
    for (const auto& [x, y] : read<std::array<double, 2>, double>(source.attr(name), size)) found.push_back({{x, y}});
    return found;
  };
  const Path starts = level("starts"), spans = level("spans"), steps = level("steps");
  const Numbers signs = numbers(source.attr("signs"), size), radii = numbers(source.attr("radii"), size);
  const Numbers log_gains = numbers(source.attr("log_gains"), size);
  const std::vector<int> profiles = indices(source.attr("profiles"), profile_count, size);
  std::vector<Receiver> rows;
  for (int i = 0; i < size; ++i) {
    rows.push_back({starts[i], spans[i], steps[i], signs[i], radii[i], log_gains[i], heights[i], profiles[i]});
  }
  return rows;
}

Tuning to_tuning(const py::handle& source) {
  const auto get = [&](const char* name) { return number(source.attr(name)); };
  const int strongest = source.attr("STRONGEST_RECEIVERS").cast<int>();
  require(strongest >= 1 && strongest <= Strongest::kMost, "STRONGEST_RECEIVERS is out of range");
  return {get("INSTANT"),
          get("CREASE_WIDTH"),
          get("BLUR"),
          get("PATH_DAMPING"),
          get("SHARE_DAMPING"),
          get("TIME_DAMPING"),
          get("FARTHEST_MOVE"),
          get("MOST_RETIMING"),
          get("SLACK_OVERSHOOT"),
          get("PRICE_OVERSHOOT"),
          get("KEPT_SHARE"),
          get("CLEARANCE_M"),
          get("TRESPASS_COST"),
          get("TRIAL_SPARE_SLOTS"),
          get("SWING"),
          get("SWING_DAMPING"),
          get("PHASE_SPRING"),
          strongest};
}

Axis to_axis(const py::handle& source, int count) {
  require(count >= 4, "a table has the wrong size");
  return {count, number(source.attr("first")), 1 / number(source.attr("spacing"))};
}

Surface to_surface(const Array<double>& table, const py::handle& levels) {
  const int layers = table.shape(1), count = table.shape(2);
  require(!count || (count >= 4 && (kHasHeight ? layers >= 4 : layers == 1)), "a table has the wrong size");
  return {table.data(),
          layers,
          count,
          number(levels.attr("first")),
          1 / number(levels.attr("spacing")),
          number(levels.attr("scale"))};
}

// It holds on to the tables' arrays, which are too large to copy.
struct OwnedRateModel : RateModel {
  Array<double> snrs, rates, sights;

  OwnedRateModel(const py::handle& source, const py::handle& constants) {
    const py::object snr = source.attr("snr_table"), rate = source.attr("rate_table");
    snrs = snr.attr("coefficients").cast<Array<double>>(), rates = rate.attr("coefficients").cast<Array<double>>();
    const int profiles = snrs.shape(0);
    require(snrs.shape(2), "a table has the wrong size");
    snr_table = {to_surface(snrs, snr.attr("levels")), number(snr.attr("scale")), 1 / number(snr.attr("spacing"))};
    rate_table = {rates.data(), to_axis(rate.attr("own"), rates.shape(0)),
                  to_axis(rate.attr("overheard"), rates.shape(1))};
    users = to_receivers(source.attr("users"), profiles);
    const py::object sight = source.attr("sight_table");
    sights = sight.attr("coefficients").cast<Array<double>>();
    require(static_cast<size_t>(sights.shape(0)) == users.size(), "a table has the wrong size");
    sight_table = {to_surface(sights, sight.attr("levels")), number(sight.attr("edge")),
                   number(sight.attr("steepness"))};
    eavesdroppers = to_receivers(source.attr("eavesdroppers"), profiles);
    rate_scales = numbers(source.attr("rate_scales"), users.size());
    for (const py::handle& outline : source.attr("outlines")) {
      const auto [first, end, is_inside] = outline.cast<std::tuple<int, int, bool>>();
      require(0 <= first && first < end && end <= static_cast<int>(eavesdroppers.size()),
              "an outline has the wrong size");
      outlines.push_back({first, end, is_inside});
    }
    collusion = source.attr("collusion").cast<bool>(), tuning = to_tuning(constants);
  }
};

// `users` has one column, or one for each waypoint.
py::array rates_along(const OwnedRateModel& model, const py::handle& waypoints, const py::handle& times,
                      const Array<int>& users) {
  const Path path = points(waypoints);
  const int count = path.size(), rows = users.shape(0), columns = users.shape(1);
  require(columns == 1 || columns == count, "an array has the wrong size");
  std::vector<int> entries;
  for (int user : indices(users, model.users.size())) entries.insert(entries.end(), columns == count ? 1 : count, user);
  Array<double> found({rows, count});
  signed_rates(model, path, numbers(times, count), entries, found.mutable_data());
  return found;
}

Problem to_problem(const py::handle& source, int users, const py::object& contacts) {
  const auto get = [&](const char* name) { return number(source.attr(name)); };
  Problem problem{get("unit_m"),
                  get("altitude"),
                  get("fastest_party_step"),
                  numbers(source.attr("demand"), users),
                  {},
                  points(source.attr("start_step"), 1)[0],
                  points(source.attr("end_step"), 1)[0],
                  !source.attr("end").is_none(),
                  {}};
  for (const py::handle& limit : source.attr("limits")) {
    problem.limits.push_back({limit.attr("is_on_change").cast<bool>(), points(limit.attr("forward"), 1)[0],
                              points(limit.attr("backward"), 1)[0]});
  }
  require(!problem.limits.empty() && !problem.limits[0].is_on_change, "the first limit must be on the speed");
  if (contacts.is_none()) return problem;
  problem.contacts = [contacts](const Path& path) {
    const py::gil_scoped_acquire lock;
    const py::object found = contacts(to_array(path));
    const py::ssize_t rows = py::len(found.attr("gaps")) * (path.size() - 1);
    return Contacts{numbers(found.attr("gaps"), rows), points(found.attr("normals"), rows),
                    numbers(found.attr("along"), rows)};
  };
  return problem;
}

Trajectory to_trajectory(const py::handle& source, int users, const py::object& in_time) {
  Trajectory start{};
  start.path = points(source.attr("path")), start.time_scale = numbers(source.attr("time_scale"));
  start.users = indices(source.attr("users"), users), start.prices = numbers(source.attr("prices"), users);
  start.shares = numbers(source.attr("shares"), start.users.size());
  const int count = start.count(), scales = start.time_scale.size();
  require(count >= 2 && start.users.size() % count == 0, "the trajectory does not belong to the problem");
  start.waypoint_scales = indices(source.attr("waypoint_scales"), scales, count);
  start.user_scales = indices(source.attr("user_scales"), scales, users);
  if (!in_time.is_none()) start.in_time = numbers(in_time, start.users.size());
  if (const py::object phases = source.attr("phases"); !phases.is_none()) {
    start.phase_ends = numbers(phases.attr("ends"), scales), start.phase_stiffness = number(phases.attr("stiffness"));
  }
  return start;
}

Iterate first_iterate(const py::handle& problem, const OwnedRateModel& model, const py::object& contacts,
                      const py::handle& trajectory, double barrier, const py::handle& top_prices,
                      const py::object& time_weights, const py::object& in_time, bool is_trial) {
  const int users = model.users.size();
  Trajectory start = to_trajectory(trajectory, users, in_time);
  const int scales = start.time_scale.size();
  Matrix weights = time_weights.is_none() ? Matrix{} : Matrix{scales, numbers(time_weights, scales * start.count())};
  return {to_problem(problem, users, contacts),
          model,
          std::move(start),
          barrier,
          numbers(top_prices, users),
          std::move(weights),
          is_trial};
}

py::tuple kept(const Iterate& iterate) {
  const Trajectory& best = iterate.kept;
  require(best.count(), "nothing has been kept");
  const int size = iterate.kept_system.columns;
  return py::make_tuple(to_array(best.path), to_array(best.time_scale),
                        to_array(best.shares, best.depth(), best.count()), to_array(best.prices),
                        to_array(iterate.kept_system.values, size, size));
}

// On a long flight it lets other threads run meanwhile. On a short one, getting the lock back would take longer.
std::tuple<double, double, double> step(Iterate& iterate, double barrier) {
  if (iterate.rows() < 4000) return iterate.step(barrier);
  const py::gil_scoped_release unlocked;
  return iterate.step(barrier);
}

Walls to_walls(const py::handle& source) {
  const auto get = [&](const char* name) { return number(source.attr(name)); };
  const auto sides = read<Walls::Side, double>(source.attr("sides"), kAnySize);
  const Numbers tops = numbers(source.attr("tops"));
  return {sides,
          indices(source.attr("firsts"), sides.size() + 1, tops.size() + 1),
          read<Walls::Box, double>(source.attr("boxes"), tops.size()),
          tops,
          get("across"),
          get("room"),
          get("reach"),
          get("rise_cost")};
}

py::tuple gaps_to_walls(const Walls& walls, const py::handle& places) {
  const auto found = walls.gaps(points(places));
  const int count = found.size();
  Array<double> gaps({2, count}), normals({2, count, kDim});
  for (int entry = 0; entry < 2 * count; ++entry) {
    const Walls::Gap& gap = found[entry % count][entry / count];
    gaps.mutable_data()[entry] = gap.size;
    std::copy_n(gap.normal.at, kDim, normals.mutable_data() + kDim * entry);
  }
  return py::make_tuple(gaps, normals);
}

}  // namespace

PYBIND11_MODULE(MODULE_NAME, module) {
#if PYBIND11_VERSION_HEX < 0x020C0000
  if (py::module_::import("numpy").attr("__version__").cast<std::string>().rfind("1.", 0)) {
    throw py::import_error("the kernel was built with a pybind11 that misreads the arrays of NumPy 2");
  }
#endif
  py::register_local_exception<NoStep>(module, "NoStep", py::module_::import("numpy.linalg").attr("LinAlgError"));
  py::class_<OwnedRateModel>(module, "RateModel", py::module_local())
      .def(py::init<const py::handle&, const py::handle&>())
      .def("rates", &rates_along);
  if constexpr (kHasHeight) {
    py::class_<Walls>(module, "Walls", py::module_local()).def(py::init(&to_walls)).def("gaps", &gaps_to_walls);
  }
  py::class_<Iterate>(module, "Iterate", py::module_local())
      .def(py::init(&first_iterate), py::keep_alive<1, 3>())
      .def_property_readonly("rows", &Iterate::rows)
      .def("evaluation", &Iterate::evaluation)
      .def("keep", &Iterate::keep)
      .def("kept", &kept)
      .def("step", &step);
}
