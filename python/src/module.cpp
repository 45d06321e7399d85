// The extension tram._core. It hands operations to a Session with the GIL released, and uses arrays only as buffers, so
// it is bound to no version of NumPy.
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <unistd.h>

#include "keywords.hpp"
#include "operations.hpp"
#include "session.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace py = pybind11;

namespace tram::python {
namespace {

using SessionPointer = std::shared_ptr<Session>;

/// A matrix, which only the machine's thread touches.
struct Handle {
  Handle(SessionPointer owner, AnyMatrix&& value)
      : session(std::move(owner)),
        matrix(std::make_shared<AnyMatrix>(std::move(value))),
        is_complex(matrix->index() == 1) {
    shape = std::visit([](const auto& m) { return std::pair(m.rows(), m.columns()); }, *matrix);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { session->dispose(std::move(matrix)); }

  SessionPointer session;
  std::shared_ptr<AnyMatrix> matrix;
  bool is_complex;
  std::pair<Index, Index> shape;
};

struct Result {
  std::vector<std::shared_ptr<Handle>> matrices;
  std::vector<double> values;
  std::vector<Index> indices;
  std::optional<Report> report;
  std::vector<std::string> warnings;
  bool singular = false;
};

Result perform(const SessionPointer& session, const std::function<Outcome(Machine&)>& operation) {
  Result result;
  const auto work = [&](Machine& machine) {
    Outcome outcome = operation(machine);
    result = {{}, outcome.values, outcome.indices, outcome.report, outcome.warnings, outcome.singular};
    for (AnyMatrix& matrix : outcome.matrices)
      result.matrices.push_back(std::make_shared<Handle>(session, std::move(matrix)));
  };
  std::optional<py::error_already_set> interruption;
  const auto interrupted = [&] {
    const py::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) interruption.emplace();
    return interruption.has_value();
  };
  {
    const py::gil_scoped_release released;
    session->run(work, interrupted);
  }
  if (interruption) throw py::error_already_set(*interruption);
  for (const std::string& warning : session->take_warnings()) result.warnings.push_back(warning);
  for (std::string& warning : result.warnings) warning = detail::printable_lines(warning);
  return result;
}

Block block_of(const py::buffer_info& array) {
  const bool is_complex = array.format == "Zd";
  if (array.ndim != 2 || (!is_complex && array.format != "d"))
    throw py::type_error("expected a 2-D array of float64 or complex128");
  const auto step = [&](int axis) { return array.strides[axis] / array.itemsize; };
  const auto is_gapless = [&](int axis) {
    const int other = 1 - axis;
    return (array.shape[axis] <= 1 || step(axis) == 1) && (array.shape[other] <= 1 || step(other) >= array.shape[axis]);
  };
  const bool turned = array.size > 0 && !is_gapless(0);
  if (turned && !is_gapless(1)) throw py::value_error("the array's rows or columns must be contiguous");
  return {array.ptr, array.shape[0], array.shape[1], std::max(step(turned ? 0 : 1), array.shape[turned ? 1 : 0]),
          turned,    is_complex};
}

/// What Python passes for a parameter of an operation.
template <class Parameter>
struct Passed {
  using Type = Parameter;
  static Parameter open(Parameter value, const Handle& /*first*/) { return value; }
};
template <class Parameter>
requires std::is_same_v<std::remove_cvref_t<Parameter>, AnyMatrix>
struct Passed<Parameter> {
  using Type = const Handle&;
  static Parameter open(const Handle& handle, const Handle& first) {
    if (handle.session != first.session) throw Error(ErrorKind::input, "these matrices are on different machines");
    return static_cast<Parameter>(*handle.matrix);
  }
};
template <class Parameter>
requires std::is_pointer_v<Parameter>
struct Passed<Parameter> {
  using Type = const Handle*;
  static Parameter open(const Handle* handle, const Handle& first) {
    return handle != nullptr ? &Passed<AnyMatrix&>::open(*handle, first) : nullptr;
  }
};

template <class First, class... Others>
auto method(Outcome (*operation)(First, Others...)) {
  return [operation](const Handle& self, typename Passed<Others>::Type... others) {
    return perform(self.session, [&](Machine& /*machine*/) {
      return operation(Passed<First>::open(self, self), Passed<Others>::open(others, self)...);
    });
  };
}

template <class... Others>
auto factory(Outcome (*operation)(Machine&, Others...)) {
  return [operation](const SessionPointer& session, Others... others) {
    return perform(session, [&](Machine& machine) { return operation(machine, others...); });
  };
}

SessionPointer open_session(std::vector<std::string> words, const std::string& node_program) {
  MachineOptions options = take_machine_options(words);
  if (options.hosts.empty()) options.nodes = std::max(options.nodes, 1);
  options.node_program = node_program;
  // A forked child has no thread to wait for, and so leaves all as it is.
  return {new Session(std::move(options)), [parent = getpid()](Session* session) {
            if (getpid() == parent) delete session;
          }};
}

py::object exception_for(const Error& error) {
  const py::module_ ours = py::module_::import("tram._errors");
  if (error.cause() == ErrorCause::out_of_memory) return py::module_::import("builtins").attr("MemoryError");
  if (error.cause() == ErrorCause::no_such_file) return ours.attr("MissingFileError");
  if (error.kind() == ErrorKind::input) return py::module_::import("builtins").attr("ValueError");
  return ours.attr(error.kind() == ErrorKind::numerical ? "LinAlgError" : "MachineError");
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    PyErr_SetString(exception_for(error).ptr(), detail::printable_lines(error.what()).c_str());
  }
}

void define_session(py::module_& module) {
  py::class_<Session, SessionPointer>(module, "Session")
      .def(py::init(&open_session))
      .def("close", &Session::close, py::call_guard<py::gil_scoped_release>())
      .def("size",
           [](const SessionPointer& session) {
             return perform(session, [](Machine& machine) {
               return Outcome{.indices = {machine.workers(), std::ssize(machine.nodes()), machine.restarts()}};
             });
           })
      .def("zeros", factory(zeros))
      .def("eye", factory(eye))
      .def("require_squares", factory(require_squares))
      .def("load", factory(load))
      .def("upload", [](const SessionPointer& session, const py::buffer& array) {
        const py::buffer_info held = array.request();
        return factory(upload)(session, block_of(held));
      });
}

void define_handle(py::module_& module) {
  py::class_<Handle, std::shared_ptr<Handle>>(module, "Handle")
      .def_readonly("session", &Handle::session)
      .def_readonly("shape", &Handle::shape)
      .def_readonly("is_complex", &Handle::is_complex)
      .def("download",
           [](const Handle& self, const py::buffer& array) {
             const py::buffer_info held = array.request(true);
             return method(download)(self, block_of(held));
           })
      .def("save", method(save))
      .def("paste", method(paste))
      .def("copy", method(copy_of))
      .def("transposed", method(transposed))
      .def("pick", method(pick))
      .def("triangle", method(triangle))
      .def("mirrored", method(mirrored))
      .def("combined", method(combined))
      .def("with_columns_divided", method(with_columns_divided))
      .def("times", method(product_of))
      .def("column_norms", method(norms_of_columns))
      .def("check_finite", method(check_finite))
      .def("basis", method(basis_from))
      .def("substitute", method(substitute))
      .def("solve", method(solve_system))
      .def("lu", method(factor_lu))
      .def("cholesky", method(factor_cholesky))
      .def("inverse", method(invert))
      .def("determinant", method(determinant))
      .def("qr", method(factor_qr))
      .def("least_squares", method(least_squares))
      .def("eig", method(eigenproblem))
      .def("svd", method(decompose));
}

void define_results(py::module_& module) {
  py::class_<Report>(module, "Report")
      .def_readonly("method", &Report::method)
      .def_readonly("block", &Report::block)
      .def_readonly("seconds", &Report::seconds)
      .def_readonly("flops", &Report::flops)
      .def_readonly("residual", &Report::residual)
      .def_readonly("rcond", &Report::rcond)
      .def_readonly("warnings", &Report::warnings);
  py::class_<Result>(module, "Result")
      .def_readonly("matrices", &Result::matrices)
      .def_readonly("values", &Result::values)
      .def_readonly("indices", &Result::indices)
      .def_readonly("singular", &Result::singular)
      .def_readonly("report", &Result::report)
      .def_readonly("warnings", &Result::warnings);
}

}  // namespace
}  // namespace tram::python

PYBIND11_MODULE(_core, module) {
  tram::detail::set_option_speller(tram::python::spell_keyword);
  py::register_local_exception_translator(tram::python::translate);
  tram::python::define_results(module);
  tram::python::define_session(module);
  tram::python::define_handle(module);
}
