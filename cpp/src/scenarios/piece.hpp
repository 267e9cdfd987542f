// A Piece as a Source.
#pragma once

#include "scenarios/bend.hpp"

namespace exactmc {

// Calls use(source, rows) for the first columns of a piece.
template <class Use>
auto with_source(const Piece& piece, Index columns, Use use) {
  require_addressable({0, piece.first, piece.rows}, piece.rows, piece.columns);
  require(!piece.bend || columns > 0, "a bend needs a column");
  const NormalSource normals(piece.key, 0, columns);
  const ArraySource array(piece.data, piece.columns, columns, piece.centre);
  const Source& plain = piece.data ? static_cast<const Source&>(array) : normals;
  const Rows rows{piece.data ? 0 : piece.first, piece.rows};
  if (!piece.bend) return use(plain, rows);
  const Bent bent(plain, *piece.bend);
  return use(WithSquare(bent, *piece.bend), rows);
}

}  // namespace exactmc
