// The processes that copy a matrix from one array of processors to another, in any two layouts.
#pragma once

#include "grid/picks.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/matrix/parts.hpp"

namespace tram {

/// The other array of a redistribution.
struct Counterpart {
  Axis rows;
  Axis columns;
  int first = 0;
};

/// Calls visit(address, rows, columns, local) for each message of a redistribution. Both arrays go through the pieces
/// in one order, and through their peers by address, so they cannot wait for each other in a cycle.
template <Scalar T, class Visit>
void for_each_message(const Part<T>& a, const Counterpart& other, Visit visit) {
  const Index holders = std::min(a.rows.parts * a.columns.parts, other.rows.parts * other.columns.parts);
  for_each_piece({0, a.rows.size}, {0, a.columns.size}, piece_elements * holders, [&](Range i, Range j) {
    const Part<T> piece = a(i, j);
    for_each_overlap(piece.rows, piece.columns, other.rows.slice(i), other.columns.slice(j),
                     [&](int r, int c, const Picks& rows, const Picks& columns) {
                       visit(other.first + r * other.columns.parts + c, rows, columns, piece.local);
                     });
  });
}

template <Scalar T>
void give_part(const Mesh& mesh, const Part<T>& a, const Counterpart& takers) {
  for_each_message(a, takers, [&](int to, const Picks& rows, const Picks& columns, View<T> local) {
    mesh.to<Matrix<T>>(to).send(pack<T>(local, rows, columns));
  });
}

template <Scalar T>
void take_part(const Mesh& mesh, const Part<T>& a, const Counterpart& givers) {
  for_each_message(a, givers, [&](int from, const Picks& rows, const Picks& columns, View<T> local) {
    unpack<T>(Op::none, mesh.from<Matrix<T>>(from).receive(), rows, columns, local);
  });
}

template <Scalar T>
void give_tiles(Site site, Mesh mesh, Tiles<T> tiles, Counterpart takers) {
  give_part(mesh, part_of(tiles, site), takers);
}

template <Scalar T>
void take_tiles(Site site, Mesh mesh, Tiles<T> tiles, Counterpart givers) {
  take_part(mesh, part_of(tiles, site, true), givers);
}

}  // namespace tram
