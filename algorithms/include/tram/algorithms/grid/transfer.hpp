// A change of distribution in two halves, so that a process can compute while the elements travel.
#pragma once

#include <optional>

#include "tram/algorithms/grid/processor.hpp"

namespace tram {

namespace detail {
/// Spares a Transfer its copy of the elements that stay, where A is known not to change meanwhile.
struct Borrow {
  bool ahead = false;  ///< Whether other work comes before it is finished.
};
}  // namespace detail

/// Making one sends the elements of A, as they are then, towards a new distribution; finishing it receives them. Both
/// are collective. Up to 62 may be open at once, and they may be finished in any order, with any other work between.
template <Scalar T>
class Transfer {
 public:
  Transfer(const Processor& self, const Part<const T>& a, const LocalAxis& rows, const LocalAxis& columns);
  Transfer(detail::Borrow how, const Processor& self, const Part<const T>& a, const LocalAxis& rows,
           const LocalAxis& columns);
  Transfer(Transfer&& other) noexcept;
  Transfer& operator=(Transfer&&) = delete;
  /// One that was not finished drops what it would have received.
  ~Transfer();

  /// A in its new distribution, which lasts as long as this object.
  Part<const T> finish();
  /// In place of finish: writes op(the local elements) to `b`.
  void finish_into(Op op, View<T> b);

 private:
  /// The rank of the processor that sends this one the elements of A's owner (i, j).
  [[nodiscard]] int sender(int i, int j) const;
  /// The block with so many elements that it sends.
  [[nodiscard]] SharedMatrix<T> receive(int from, Index elements) const;
  /// The elements that stay on this processor.
  View<const T> own_elements();

  const Processor* self_;
  std::optional<detail::Lane> lane_;  // Until it is finished.
  Part<const T> a_;
  Part<const T> result_;
  SharedMatrix<T> own_copy_;  // Of the elements that stay, unless they are read from A itself.
  SharedMatrix<T> arrived_;   // What finish returns, unless that is just the elements that stay.
  bool ahead_;
  int exceptions_ = std::uncaught_exceptions();
};

/// Calls use(k, transfers) for k = 0, ..., count - 1, where `transfers` is what fetch(k) returned one step earlier. So
/// each step's operands travel during the step before.
template <class Fetch, class Use>
void one_ahead(Index count, Fetch fetch, Use use) {
  std::optional<std::invoke_result_t<Fetch&, Index>> fetched[2];
  if (count > 0) fetched[0].emplace(fetch(0));
  for (Index k = 0; k < count; ++k) {
    if (k + 1 < count) fetched[(k + 1) % 2].emplace(fetch(k + 1));
    use(k, fetched[k % 2].value());
    fetched[k % 2].reset();
  }
}

}  // namespace tram
