// A Piece of the public headers, as a source and a range of its rows.
#pragma once

#include "tall/bend.hpp"
#include "tall/sources/array.hpp"
#include "tall/sources/normals.hpp"

namespace exactmc {

inline BatchSource source_of(const Piece& piece) {
  require_addressable({0, piece.first, piece.rows}, piece.rows, piece.columns);
  const BatchSource raw = piece.data
                              ? array_rows(piece.data, piece.rows, piece.columns, piece.centre)
                              : normal_rows(piece.key, piece.columns);
  return piece.bend ? bent_rows(raw, *piece.bend) : raw;
}

inline Rows rows_of(const Piece& piece) { return {piece.data ? 0 : piece.first, piece.rows}; }

}  // namespace exactmc
