#include <nanobind/nanobind.h>

#include <cstring>
#include <memory>
#include <typeinfo>
#include <utility>

#include "runtime/control.hpp"

namespace nb = nanobind;
using namespace edgehedge;
using namespace nb::literals;

namespace {

// What a signal handler raised, kept while the kernel that it broke into unwinds.
thread_local nb::python_error* raised_by_handler = nullptr;

// Python runs signal handlers only when asked to. One that raises stops the kernel.
void run_signal_handlers(Control& control) {
  nb::gil_scoped_acquire gil;
  if (raised_by_handler == nullptr) {
    if (PyErr_CheckSignals() == 0) return;
    nb::python_error error;
    if (!error.matches(PyExc_KeyboardInterrupt)) {  // which asks for the best plan so far
      raised_by_handler = new nb::python_error(std::move(error));
    }
  }
  control.interrupt();
}

// Each module has a copy of the type Stopped, and under libc++ a `catch` tells the copies apart.
void translate_stop(const std::exception_ptr& thrown, void* stopped) {
  try {
    std::rethrow_exception(thrown);
  } catch (const std::exception& error) {
    if (std::strcmp(typeid(error).name(), typeid(Stopped).name()) != 0) throw;
    const std::unique_ptr<nb::python_error> raised(std::exchange(raised_by_handler, nullptr));
    if (raised) {
      raised->restore();
    } else {
      PyErr_SetString(static_cast<PyObject*>(stopped), error.what());
    }
  }
}

}  // namespace

NB_MODULE(_runtime, module) {
  nb::set_leak_warnings(false);  // a host program may well keep our objects until it exits
  const nb::exception<Stopped> stopped(module, "Stopped");
  nb::register_exception_translator(translate_stop, stopped.ptr());  // the latest is tried first
  nb::class_<Control>(module, "Control")
      .def(
          "__init__",
          [](Control* self, int threads) {
            new (self) Control(threads);
            self->set_poll(run_signal_handlers);
          },
          "threads"_a = 1)
      .def_prop_ro("threads", &Control::threads)
      .def_prop_ro("interrupted", &Control::interrupted)
      .def_prop_rw("time_left", &Control::time_left, &Control::set_time_left)
      .def("interrupt", &Control::interrupt)
      .def("check", &Control::check);
}
