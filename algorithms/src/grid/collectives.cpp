#include "tram/algorithms/collectives.hpp"

#include <fmt/format.h>

#include "grid/picks.hpp"

namespace tram {
namespace {

/// Large enough that a message's start-up is a small part of its time.
constexpr Index broadcast_piece = Index{1} << 15;

/// A part of a block, with the shape of the whole.
template <Scalar T>
struct Piece {
  Index rows = 0;
  Index columns = 0;
  std::shared_ptr<const Matrix<T>> elements;
};

template <Scalar T>
void require_shape(Index rows, Index columns, View<T> block) {
  if (rows == block.rows() && columns == block.columns()) return;
  throw Error(ErrorKind::input, fmt::format("a {}x{} block arrived where a {}x{} one was expected", rows, columns,
                                            block.rows(), block.columns()));
}

}  // namespace

template <Scalar T>
void broadcast_block(const Group& group, int root, View<T> block, Route route) {
  const bool sends = group.rank() == root;
  for_each_piece({0, block.rows()}, {0, block.columns()}, broadcast_piece, [&](Range rows, Range columns) {
    Piece<T> piece{block.rows(), block.columns(),
                   sends ? std::make_shared<const Matrix<T>>(block(rows, columns)) : nullptr};
    piece = broadcast(group, root, std::move(piece), route);
    require_shape(piece.rows, piece.columns, block);
    if (!sends) copy<T>(*piece.elements, block(rows, columns));
  });
}

void send_block(const Group& group, int to, View<const double> block) { group.send(to, Matrix<double>(block)); }
void send_block(const Group& group, int to, View<const Complex> block) { group.send(to, Matrix<Complex>(block)); }

template <Scalar T>
void receive_block(const Group& group, int from, View<T> block) {
  const auto received = group.receive<Matrix<T>>(from);
  require_shape(received.rows(), received.columns(), block);
  copy<T>(received, block);
}

TRAM_INSTANTIATE(broadcast_block);
TRAM_INSTANTIATE(receive_block);

}  // namespace tram
