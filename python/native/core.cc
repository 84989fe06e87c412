#include "python/native/core.h"

#include <kj/exception.h>

PYBIND11_MODULE(_core, module) {
  namespace py = pybind11;
  using namespace sinew;

  // It lives as long as the process, as the translator does.
  static const py::handle kError = PyErr_NewException("sinew.Error", PyExc_RuntimeError, nullptr);
  module.attr("Error") = kError;
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 gives the signature.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    const auto raise = [](Status status, const std::string& text) {
      py::object error = kError(py::bytes(text).attr("decode")("utf-8", "replace"));
      error.attr("status") = static_cast<int>(status);
      PyErr_SetObject(kError.ptr(), error.ptr());
    };
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const Error& error) {
      raise(error.status(), error.what());
    } catch (const kj::Exception& error) {
      raise(Status::kMalformed, error.getDescription());
    }
  });

  py::class_<Type>(module, "Type")
      .def(py::init([](int encoding, std::string name, const py::bytes& schema) {
        return Type{static_cast<Encoding>(encoding), std::move(name), schema};
      }))
      .def_property_readonly("encoding",
                             [](const Type& type) { return static_cast<int>(type.encoding); })
      .def_readonly("name", &Type::name)
      .def_property_readonly("schema", [](const Type& type) { return py::bytes(type.schema); })
      .def("__repr__", [](const Type& type) { return "<sinew.Type " + type.name + ">"; });

  python::bind_ports(module);
  python::bind_messages(module);
  python::bind_component(module);
  python::bind_recording(module);
}
