// A change of distribution in two halves, so that a process can compute while the elements travel.
#pragma once

#include "dist/processor.hpp"

namespace tram::dist {

/// Making one sends this processor's elements of A, in at most one message to each peer; finishing it receives those
/// that the new distribution gives it. Both halves are collective. Transfers finish in the order that they began, at
/// most mesh_capacity are open at once, and meanwhile A stays unchanged and nothing else sends blocks on the lane.
template <Scalar T>
class Transfer {
 public:
  Transfer(const Processor& self, const Part<T>& a, const Share& rows, const Share& columns);

  /// Writes op(the local elements) to `b`.
  void finish_into(Op op, View<T> b);
  /// The local elements, without a copy where one sender has them all. The view lasts while this object does and A is
  /// unchanged.
  View<const T> finish();

 private:
  /// The rank of the processor that sends this one the elements of A's owner (i, j).
  [[nodiscard]] int sender(int i, int j) const;
  /// The elements that stay on this processor.
  View<const T> own_elements();

  const Processor* self_;
  Part<T> a_;
  Share rows_;
  Share columns_;
  Shared<T> held_;
};

}  // namespace tram::dist
