#include "tram/algorithms/grid/transfer.hpp"

#include "grid/multicast.hpp"
#include "grid/picks.hpp"
#include "tram/algorithms/grid/operations.hpp"

namespace tram {
namespace {

constexpr int any = -1;

/// The coordinate in one direction of the grid of a distribution's owner (i, j), or `any` if it is replicated there.
int coordinate(const Processor& self, Over direction, const LocalAxis& rows, const LocalAxis& columns, int i, int j) {
  if (rows.over == Over::all || columns.over == Over::all) {
    const int rank = rows.over == Over::all ? i : j;
    return direction == Over::rows ? rank / self.row.size() : rank % self.row.size();
  }
  return rows.over == direction ? i : columns.over == direction ? j : any;
}

/// The coordinates in one direction that a sender at `mine` serves. Where the source is replicated, each copy serves
/// only its own.
Range served(int wanted, bool replicated, int mine, int extent) {
  if (replicated) return wanted == any || wanted == mine ? Range{mine, mine + 1} : Range{};
  return wanted == any ? Range{0, extent} : Range{wanted, wanted + 1};
}

/// Who gets from this processor, or from one that serves it, what belongs to the owner (i, j) of the distribution `to`.
template <class T>
Audience audience_of(const Processor& self, const Part<T>& from, const Part<T>& to, int i, int j) {
  const auto receivers = [&](Over direction, const Group& line) {
    return served(coordinate(self, direction, to.rows, to.columns, i, j),
                  coordinate(self, direction, from.rows, from.columns, 0, 0) == any, line.rank(), line.size());
  };
  const Range down = receivers(Over::rows, self.column);
  const Range across = receivers(Over::columns, self.row);
  return {static_cast<int>(down.begin * self.row.size() + across.begin), across.size() == 1 ? self.row.size() : 1,
          static_cast<int>(down.size() * across.size())};
}

}  // namespace

template <Scalar T>
Transfer<T>::Transfer(const Processor& self, const Part<const T>& a, const LocalAxis& rows, const LocalAxis& columns)
    : Transfer(detail::Borrow{.ahead = true}, self, a, rows, columns) {
  // The caller may change A before finishing, so what stays must not be a view of it.
  const View<const T> own = own_elements();
  if (!own_copy_) own_copy_ = freeze(Matrix<T>(own));
}

template <Scalar T>
Transfer<T>::Transfer(detail::Borrow how, const Processor& self, const Part<const T>& a, const LocalAxis& rows,
                      const LocalAxis& columns)
    : self_(&self), lane_(self), a_(a), result_{{}, rows, columns}, ahead_(how.ahead) {
  const Group all = lane_->all();
  if (a.rows.size != rows.size || a.columns.size != columns.size) {
    throw Error(ErrorKind::input, "the shapes of two distributed blocks disagree");
  }
  const auto post = [&](int i, int j, const Picks& picked_rows, const Picks& picked_columns) {
    const Audience audience = audience_of(self, a, result_, i, j);
    if (audience.size == 0 || (audience.size == 1 && audience.first == all.rank())) return;
    const SharedMatrix<T> block = freeze(pack<T>(a.local, picked_rows, picked_columns));
    if (i == rows.me && j == columns.me) own_copy_ = block;
    if (audience.size == 1) return all.send(audience.first, block);
    Multicast<T>(all, audience).send({all.rank(), block->size(), rows.count(i) * columns.count(j), ahead_}, block);
  };
  // Each starts with the owner after itself, so that they do not all send to the same one at once.
  const bool to_all = rows.over == Over::all || columns.over == Over::all;
  const int next = 1 + (to_all ? all.rank() : a.rows.me + a.columns.me);
  for_each_overlap(a.rows, a.columns, rows, columns, post, {next, next});
}

template <Scalar T>
SharedMatrix<T> Transfer<T>::receive(int from, Index elements) const {
  const Group all = lane_.value().all();
  const Audience audience = audience_of(*self_, a_, result_, result_.rows.me, result_.columns.me);
  if (audience.size == 1) return all.receive<SharedMatrix<T>>(from);
  return Multicast<T>(all, audience)
      .receive({from, elements, result_.rows.local_size() * result_.columns.local_size(), ahead_});
}

template <Scalar T>
Transfer<T>::Transfer(Transfer&& other) noexcept
    : self_(other.self_),
      lane_(std::move(other.lane_)),
      a_(other.a_),
      result_(other.result_),
      own_copy_(std::move(other.own_copy_)),
      arrived_(std::move(other.arrived_)),
      ahead_(other.ahead_) {
  other.lane_.reset();
}

template <Scalar T>
Transfer<T>::~Transfer() {
  try {
    if (lane_ && std::uncaught_exceptions() == exceptions_) finish();
  } catch (...) {
    return;  // The network has failed, which the process will learn again when it next blocks.
  }
}

template <Scalar T>
int Transfer<T>::sender(int i, int j) const {
  const int r = coordinate(*self_, Over::rows, a_.rows, a_.columns, i, j);
  const int c = coordinate(*self_, Over::columns, a_.rows, a_.columns, i, j);
  return (r == any ? self_->site.row : r) * self_->row.size() + (c == any ? self_->site.column : c);
}

template <Scalar T>
View<const T> Transfer<T>::own_elements() {
  if (!own_copy_) {
    const Picks rows = std::move(pick_by_owner(a_.rows, result_.rows)[result_.rows.me]);
    const Picks columns = std::move(pick_by_owner(a_.columns, result_.columns)[result_.columns.me]);
    if (rows.runs.size() == 1 && columns.runs.size() == 1) return a_.local(rows.runs[0], columns.runs[0]);
    own_copy_ = freeze(pack<T>(a_.local, rows, columns));
  }
  return *own_copy_;
}

template <Scalar T>
void Transfer<T>::finish_into(Op op, View<T> b) {
  const auto [height, width] = op == Op::none ? std::pair(b.rows(), b.columns()) : std::pair(b.columns(), b.rows());
  if (!lane_ || height != result_.rows.local_size() || width != result_.columns.local_size()) {
    throw Error(ErrorKind::input, "a transfer is finished once, into a block of its local shape");
  }
  for_each_overlap(result_.rows, result_.columns, a_.rows, a_.columns,
                   [&](int i, int j, const Picks& rows, const Picks& columns) {
                     const int from = sender(i, j);
                     const SharedMatrix<T> received =
                         from == self_->all.rank() ? nullptr : receive(from, rows.count * columns.count);
                     const View<const T> block = received ? received->view() : own_elements();
                     unpack<T>(op, block, op == Op::none ? rows : columns, op == Op::none ? columns : rows, b);
                   });
  lane_.reset();
}

template <Scalar T>
Part<const T> Transfer<T>::finish() {
  if (!lane_) return result_;
  std::vector<int> senders;
  for_each_overlap(result_.rows, result_.columns, a_.rows, a_.columns,
                   [&](int i, int j, const Picks&, const Picks&) { senders.push_back(sender(i, j)); });
  if (senders.size() != 1) {
    auto assembled = Matrix<T>::uninitialized(result_.rows.local_size(), result_.columns.local_size());
    finish_into(Op::none, assembled.view());
    arrived_ = freeze(std::move(assembled));
  } else if (senders[0] != self_->all.rank()) {
    arrived_ = receive(senders[0], result_.rows.local_size() * result_.columns.local_size());
  }
  lane_.reset();
  if (arrived_) own_copy_.reset();
  result_.local = arrived_ ? arrived_->view() : own_elements();
  return result_;
}

template class Transfer<double>;
template class Transfer<Complex>;

template <Scalar T>
void copy(const Processor& self, Op op, const ConstPart<T>& a, const Part<T>& b) {
  const bool transposed = op != Op::none;
  if (a.rows.size != (transposed ? b.columns : b.rows).size ||
      a.columns.size != (transposed ? b.rows : b.columns).size) {
    throw Error(ErrorKind::input, "the shapes of two distributed blocks disagree");
  }
  const Index holders = std::min(a.rows.parts * a.columns.parts, b.rows.parts * b.columns.parts);
  for_each_piece({0, a.rows.size}, {0, a.columns.size}, piece_elements * holders, [&](Range i, Range j) {
    const Part<T> to = transposed ? b(j, i) : b(i, j);
    Transfer<T>(detail::Borrow{}, self, a(i, j), transposed ? to.columns : to.rows, transposed ? to.rows : to.columns)
        .finish_into(op, to.local);
  });
}

template void copy(const Processor&, Op, const Part<const double>&, const Part<double>&);
template void copy(const Processor&, Op, const Part<const Complex>&, const Part<Complex>&);

}  // namespace tram
