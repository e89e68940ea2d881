#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "bindings/arrays.hpp"
#include "tables/tally.hpp"

using namespace edgehedge;

NB_MODULE(_tables, module) {
  module.def("tally",
             [](const nb::bytes& text, char delimiter, std::size_t width, std::size_t period,
                std::size_t label, bool cuts_clock) -> nb::object {
               const std::string_view view(text.c_str(), text.size());
               auto found = without_gil([&] {
                 return tables::tally(view, {delimiter, width, period, label, cuts_clock});
               });
               if (!found) return nb::none();
               return nb::make_tuple(found->lines, found->periods, found->labels,
                                     to_numpy(std::move(found->period_codes)),
                                     to_numpy(std::move(found->label_codes)),
                                     to_numpy(std::move(found->counts)));
             });
}
