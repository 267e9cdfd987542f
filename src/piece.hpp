// exactmc._kernels.Piece, as the bindings receive it.
#pragma once

#include <pybind11/stl.h>

#include <array>
#include <tuple>

#include "binding.hpp"
#include "exactmc/passes.hpp"

namespace exactmc::python {

using BendFields = std::array<double, sizeof(Bend) / sizeof(double)>;
using PieceFields = std::tuple<Index, Index, std::optional<py::array>, std::optional<py::array>,
                               Key, Index, std::optional<BendFields>>;

Piece piece_of(const PieceFields& fields);

}  // namespace exactmc::python
