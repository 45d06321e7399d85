#include "dist/transfer.hpp"

#include "dist/operations.hpp"
#include "dist/picks.hpp"

namespace tram::dist {
namespace {

constexpr int any = -1;

/// The coordinate in one direction of the grid of a distribution's owner (i, j), or `any` if it is replicated there.
int coordinate(Over direction, const Share& rows, const Share& columns, int i, int j) {
  return rows.over == direction ? i : columns.over == direction ? j : any;
}

/// The coordinates in one direction that a sender at `mine` serves. Where the source is replicated, each copy serves
/// only its own.
Range served(int wanted, bool replicated, int mine, int extent) {
  if (replicated) return wanted == any || wanted == mine ? Range{mine, mine + 1} : Range{};
  return wanted == any ? Range{0, extent} : Range{wanted, wanted + 1};
}

}  // namespace

template <Scalar T>
Transfer<T>::Transfer(const Processor& self, const Part<T>& a, const Share& rows, const Share& columns)
    : self_(&self), a_(a), rows_(rows), columns_(columns) {
  if (a.rows.size != rows.size || a.columns.size != columns.size) {
    throw Error(ErrorKind::process, "the shapes of two distributed blocks disagree");
  }
  const auto post = [&](int i, int j, const Picks& picked_rows, const Picks& picked_columns) {
    const auto receivers = [&](Over direction, const Group& line) {
      return served(coordinate(direction, rows, columns, i, j), coordinate(direction, a.rows, a.columns, 0, 0) == any,
                    line.rank(), line.size());
    };
    const Range down = receivers(Over::rows, self.column);
    const Range across = receivers(Over::columns, self.row);
    Shared<T> block;
    for (Index r = down.begin; r < down.end; ++r) {
      for (Index c = across.begin; c < across.end; ++c) {
        const int to = static_cast<int>(r * self.row.size() + c);
        if (to == self.all.rank()) continue;
        if (!block) block = share(pack<T>(a.local, picked_rows, picked_columns));
        self.all.send(to, block);
      }
    }
    if (i == rows.me && j == columns.me) held_ = block;
  };
  for_each_overlap(a.rows, a.columns, rows, columns, post);
}

template <Scalar T>
int Transfer<T>::sender(int i, int j) const {
  const int r = coordinate(Over::rows, a_.rows, a_.columns, i, j);
  const int c = coordinate(Over::columns, a_.rows, a_.columns, i, j);
  return (r == any ? self_->site.row : r) * self_->row.size() + (c == any ? self_->site.column : c);
}

template <Scalar T>
View<const T> Transfer<T>::own_elements() {
  if (!held_) {
    const Picks rows = std::move(pick_by_owner(a_.rows, rows_)[rows_.me]);
    const Picks columns = std::move(pick_by_owner(a_.columns, columns_)[columns_.me]);
    if (rows.runs.size() == 1 && columns.runs.size() == 1) return a_.local(rows.runs[0], columns.runs[0]);
    held_ = share(pack<T>(a_.local, rows, columns));
  }
  return *held_;
}

template <Scalar T>
void Transfer<T>::finish_into(Op op, View<T> b) {
  for_each_overlap(rows_, columns_, a_.rows, a_.columns, [&](int i, int j, const Picks& rows, const Picks& columns) {
    const int from = sender(i, j);
    const Shared<T> received = from == self_->all.rank() ? nullptr : self_->all.receive<Shared<T>>(from);
    const View<const T> block = received ? received->view() : own_elements();
    unpack<T>(op, block, op == Op::none ? rows : columns, op == Op::none ? columns : rows, b);
  });
}

template <Scalar T>
View<const T> Transfer<T>::finish() {
  std::vector<int> senders;
  for_each_overlap(rows_, columns_, a_.rows, a_.columns,
                   [&](int i, int j, const Picks&, const Picks&) { senders.push_back(sender(i, j)); });
  if (senders.size() != 1) {
    auto assembled = Matrix<T>::uninitialized(rows_.local_size(), columns_.local_size());
    finish_into(Op::none, assembled.view());
    held_ = share(std::move(assembled));
  } else if (senders[0] != self_->all.rank()) {
    held_ = self_->all.receive<Shared<T>>(senders[0]);
  } else {
    return own_elements();
  }
  return *held_;
}

template class Transfer<double>;
template class Transfer<Complex>;

template <Scalar T>
void copy(const Processor& self, Op op, const Part<T>& a, const Part<T>& b) {
  const bool turned = op != Op::none;
  if (a.rows.size != (turned ? b.columns : b.rows).size || a.columns.size != (turned ? b.rows : b.columns).size) {
    throw Error(ErrorKind::process, "the shapes of two distributed blocks disagree");
  }
  const Index holders = std::min(a.rows.parts * a.columns.parts, b.rows.parts * b.columns.parts);
  for_each_piece({0, a.rows.size}, {0, a.columns.size}, piece_elements * holders, [&](Range i, Range j) {
    const Part<T> to = turned ? b(j, i) : b(i, j);
    Transfer<T>(self, a(i, j), turned ? to.columns : to.rows, turned ? to.rows : to.columns).finish_into(op, to.local);
  });
}

template void copy(const Processor&, Op, const Part<double>&, const Part<double>&);
template void copy(const Processor&, Op, const Part<Complex>&, const Part<Complex>&);

}  // namespace tram::dist
