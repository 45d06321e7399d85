// The collectives that know of matrices. Group and all the others come with tram/netconfig/collectives.hpp.
#pragma once

#include <cmath>
#include <tuple>

#include "tram/algorithms/matrix.hpp"
#include "tram/netconfig/collectives.hpp"

namespace tram {

/// Overwrites every member's block (a row, a column or more) with the root's, which has the same shape.
/// It goes in pieces, so that members pass on the first while the rest arrive.
template <Scalar T>
void broadcast_block(const Group& group, int root, View<T> block, Route route = Route::ring);
/// Sends a row, a column or any other block.
void send_block(const Group& group, int to, View<const double> block);
void send_block(const Group& group, int to, View<const Complex> block);
/// Receives what send_block sent. Throws Error if the shapes differ.
template <Scalar T>
void receive_block(const Group& group, int from, View<T> block);

/// An element and its index. A negative index means that the member has no candidate.
template <Scalar T>
struct Pivot {
  T value{};
  Index index = -1;
};

/// Brent's operator (4.1): the candidate of larger magnitude. A tie goes to the lower index, and a NaN beats a number.
struct LargerPivot {
  template <Scalar T>
  Pivot<T> operator()(const Pivot<T>& a, const Pivot<T>& b) const {
    if (a.index < 0 || b.index < 0) return a.index < 0 ? b : a;
    const auto rank = [](const Pivot<T>& p) {
      const double size = std::abs(p.value);
      return std::tuple(std::isnan(size), std::isnan(size) ? 0 : size, -p.index);
    };
    return rank(a) >= rank(b) ? a : b;
  }
};

}  // namespace tram
