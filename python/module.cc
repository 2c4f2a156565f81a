#include "covey/error.h"
#include "python/bindings.h"

NB_MODULE(_core, module) {
  namespace nb = nanobind;
  module.attr("VERSION") = COVEY_VERSION;

  const nb::object input_error = nb::steal(PyErr_NewExceptionWithDoc(
      "covey.InputError", "Bad input: a file, a setting, a calibration or a sample. The message names the remedy.",
      PyExc_ValueError, nullptr));
  module.attr("InputError") = input_error;
  const auto translate = [](const std::exception_ptr& thrown, void* type) {
    try {
      std::rethrow_exception(thrown);
    } catch (const covey::InputError& error) {
      PyErr_SetObject(static_cast<PyObject*>(type), covey::python::text_of(error.what()).ptr());
    }
  };
  nb::register_exception_translator(translate, input_error.ptr());

  covey::python::bind_files(module);
  covey::python::bind_aiding(module);
  covey::python::bind_robot(module);
}
