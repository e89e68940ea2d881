#include <nanobind/nanobind.h>

#include "runtime/control.hpp"

namespace nb = nanobind;
using namespace edgehedge;
using namespace nb::literals;

namespace {

// Python runs signal handlers only when asked to. One that raises is taken as an interrupt.
void run_signal_handlers(Control& control) {
  nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    PyErr_Clear();
    control.interrupt();
  }
}

}  // namespace

NB_MODULE(_runtime, module) {
  nb::exception<Stopped>(module, "Stopped");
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
