// The sources of exactmc._contract, as the bindings receive them.
#pragma once

#include <array>

#include "binding.hpp"
#include "simd/tall/bend.hpp"
#include "tall/strata.hpp"

namespace exactmc::python {

// Reads one of the contract's named tuples, which must outlive the result.
BatchSource source_of(const py::tuple& source_tuple);

using BendFields = std::array<double, 10>;
Bend bend_of(const BendFields& fields);
BendFields fields_of(const Bend& bend);

using StrataFields = std::tuple<std::tuple<py::array, py::array>, Index, bool>;
Strata strata_of(const StrataFields& fields);

}  // namespace exactmc::python
