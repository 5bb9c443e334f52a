// The module `_kernel`, which compiled.py wraps. It copies what it is given, and checks that the sizes agree.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cstring>

#include "system.hpp"

namespace py = pybind11;

namespace {

using Complex = std::complex<double>;
constexpr py::ssize_t kAnySize = -1;

template <typename Element, typename Stored = Element>
std::vector<Element> read(const py::handle& source, py::ssize_t size) {
  static_assert(sizeof(Element) == sizeof(Stored));
  const auto array = source.cast<py::array_t<Stored, py::array::c_style | py::array::forcecast>>();
  if (size != kAnySize && array.size() != size) throw py::value_error("an array has the wrong size");
  std::vector<Element> values(array.size());
  if (array.size()) std::memcpy(static_cast<void*>(values.data()), array.data(), array.nbytes());
  return values;
}

Numbers numbers(const py::handle& source, py::ssize_t size = kAnySize) { return read<double>(source, size); }
Path points(const py::handle& source, py::ssize_t size = kAnySize) { return read<Vec, Complex>(source, size); }
double number(const py::handle& source) { return source.is_none() ? 0 : source.cast<double>(); }
Vec point(const py::handle& source) { return {source.cast<Complex>().real(), source.cast<Complex>().imag()}; }

py::array to_array(const Path& path) { return py::array(path.size(), reinterpret_cast<const Complex*>(path.data())); }
py::array to_array(const Numbers& values, int first, int end) { return py::array(end - first, values.data() + first); }
py::array to_array(const Numbers& values, int rows) {
  return py::array({rows, rows ? static_cast<int>(values.size()) / rows : 0}, values.data());
}

Listeners to_listeners(const py::handle& source) {
  const Path centres = points(source.attr("centres"));
  const auto each = [&](const char* name) { return numbers(source.attr(name), centres.size()); };
  return {centres, points(source.attr("steps"), centres.size()),
          each("signs"), each("radii"), each("least_gaps"), each("scales"), each("offsets"),
          number(source.attr("snr_at_1")), number(source.attr("vertical_sq")),
          source.attr("are_alike_discs").cast<bool>()};
}

Problem to_problem(const py::handle& source, double clearance, const py::object& contacts) {
  const Path users = points(source.attr("users"));
  const auto each = [&](const char* name) { return numbers(source.attr(name), users.size()); };
  Problem problem{number(source.attr("altitude")), number(source.attr("top_step")), clearance,
                  users, points(source.attr("user_steps"), users.size()),
                  each("user_radii"), each("user_snrs"), each("user_vertical_sq"), each("rate_scales"), each("demand"),
                  to_listeners(source.attr("listeners")), number(source.attr("max_change")),
                  point(source.attr("start_step")), point(source.attr("end_step")), !source.attr("end").is_none(), {}};
  if (contacts.is_none()) return problem;
  problem.contacts = [contacts](const Path& path) {
    const py::gil_scoped_acquire lock;
    const py::object found = contacts(to_array(path));
    const py::ssize_t rows = 4 * (path.size() - 1);
    return Contacts{numbers(found.attr("gaps"), rows), points(found.attr("normals"), rows),
                    numbers(found.attr("along"), rows)};
  };
  return problem;
}

Flight to_flight(const py::handle& source, const Problem& problem) {
  const int users = problem.users.size();
  Flight flight{points(source.attr("path")), numbers(source.attr("stretch")),
                read<int>(source.attr("users"), kAnySize), {}, numbers(source.attr("prices"), users), {}};
  flight.shares = numbers(source.attr("shares"), flight.users.size());
  const int count = flight.count(), groups = flight.stretch.size();
  const auto is_user = [&](int user) { return user >= 0 && user < users; };
  if (count < 2 || flight.users.size() % count || !std::all_of(flight.users.begin(), flight.users.end(), is_user) ||
      !(groups == 1 || (groups == users && flight.depth() == 1))) {
    throw py::value_error("the flight does not belong to the problem");
  }
  if (const py::object known = source.attr("limit_prices"); !known.is_none()) {
    flight.limit_prices = numbers(known, problem.max_change ? 2 * count : count);
  }
  return flight;
}

InteriorPoint start(const Problem& problem, const Tuning& tuning, const py::handle& source, double barrier,
                    const py::handle& top_prices, const py::object& time_weights, bool is_trial) {
  Flight flight = to_flight(source, problem);
  const int groups = flight.stretch.size();
  Matrix weights = time_weights.is_none() ? Matrix{} : Matrix{groups, numbers(time_weights, groups * flight.count())};
  if (tuning.nearest_rows < 1 || tuning.nearest_rows > Overheard::kMostRows) throw py::value_error("too many rows");
  return {problem, tuning, std::move(flight), barrier, numbers(top_prices, problem.users.size()), weights, is_trial};
}

py::tuple state(const InteriorPoint& point) {
  const Flight& flight = point.flight;
  return py::make_tuple(to_array(flight.path), to_array(flight.stretch, 0, flight.stretch.size()),
                        to_array(flight.shares, flight.depth()),
                        to_array(point.z, point.delivery_row(), point.z.size()),
                        to_array(point.z, 0, point.limit_rows()), to_array(point.system.values, point.system.columns));
}

// On a long flight it lets other threads run meanwhile. On a short one, getting the lock back would take longer.
std::tuple<double, double, double> step(InteriorPoint& point, double barrier) {
  if (point.flight.count() < 2000) return point.step(barrier);
  const py::gil_scoped_release unlocked;
  return point.step(barrier);
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
#if PYBIND11_VERSION_HEX < 0x020C0000
  if (py::module_::import("numpy").attr("__version__").cast<std::string>().rfind("1.", 0)) {
    throw py::import_error("the kernel was built with a pybind11 that misreads the arrays of NumPy 2");
  }
#endif
  py::register_exception<NoStep>(module, "NoStep", py::module_::import("numpy.linalg").attr("LinAlgError"));
  py::class_<Problem>(module, "Problem").def(py::init(&to_problem));
  py::class_<Tuning>(module, "Tuning")
      .def(py::init<double, double, double, double, double, double, double, double, double, double, double, int>());
  py::class_<InteriorPoint>(module, "InteriorPoint")
      .def(py::init(&start), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_property_readonly("rows", &InteriorPoint::rows)
      .def("modelled_cost", &InteriorPoint::modelled_cost)
      .def("judged", &InteriorPoint::judged)
      .def("state", &state)
      .def("step", &step);
}
