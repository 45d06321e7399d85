// A lane's number is that of its branch and then six bits of slot. Slot 0 is the branch's own, and the last is kept
// for progress. All processors take and give back the others in one order, so they agree without a message.
#include "tram/algorithms/grid/processor.hpp"

#include <fmt/format.h>

#include <bit>

namespace tram {
namespace {

constexpr int slots = 64;

LocalAxis deal(Index size, Index tile, const Group& line, Over over) {
  if (size < 0 || tile < 1) {
    throw Error(ErrorKind::input, fmt::format("{} indices cannot be dealt in tiles of {}", size, tile));
  }
  return {{size, tile, line.size()}, over, line.rank()};
}

}  // namespace

Processor::Processor(const Site& site, const Mesh& mesh, detail::Branch& branch)
    : site(site),
      row(Group::row(mesh, site, branch.number * slots)),
      column(Group::column(mesh, site, branch.number * slots)),
      all(Group::all(mesh, site, branch.number * slots)),
      mesh_(mesh),
      branch_(&branch) {}

LocalAxis Processor::over_rows(Index size, Index tile) const { return deal(size, tile, column, Over::rows); }

LocalAxis Processor::over_columns(Index size, Index tile) const { return deal(size, tile, row, Over::columns); }

LocalAxis Processor::over_all(Index size, Index tile) const { return deal(size, tile, all, Over::all); }

void Processor::progress(double fraction) const {
  const double done = from_ + length_ * std::clamp(fraction, 0.0, 1.0);
  detail::Branch::Listener* const listener = branch_->listener;
  if (!listener || listener->busy || !(done > listener->heard && done < 1)) return;
  *listener = {done, true};
  mesh_.to<double>(mesh_.driver(), detail::progress_lane).send(done);
  listener->busy = false;
}

Processor Processor::stretch(double from, double to) const {
  Processor part = *this;
  part.from_ += length_ * from;
  part.length_ *= to - from;
  return part;
}

void Processor::branch_out(std::size_t count, detail::FunctionRef<void(std::size_t, const Processor&)> body) const {
  if (branch_->number >= 1 << 20) throw Error(ErrorKind::input, "Processor::par can be nested only six deep");
  par_for(count, [&](std::size_t i) {
    detail::Branch branch{.number = 16 * branch_->number + static_cast<int>(i) + 1, .listener = branch_->listener};
    body(i, Processor(site, mesh_, branch).stretch(from_, from_ + length_));
  });
}

namespace detail {

Lane::Lane(const Processor& self) : self_(&self), slot_(std::countr_one(self.branch_->lanes_in_use)) {
  if (slot_ == progress_lane) throw Error(ErrorKind::input, "at most 62 transfers can be open at once");
  self.branch_->lanes_in_use |= std::uint64_t{1} << slot_;
}

Lane::Lane(Lane&& other) noexcept : self_(std::exchange(other.self_, nullptr)), slot_(other.slot_) {}

Lane::~Lane() {
  if (self_) self_->branch_->lanes_in_use &= ~(std::uint64_t{1} << slot_);
}

Group Lane::row() const { return Group::row(self_->mesh_, self_->site, self_->branch_->number * slots + slot_); }

Group Lane::all() const { return Group::all(self_->mesh_, self_->site, self_->branch_->number * slots + slot_); }

void throw_outside(Range range, Index size) {
  throw Error(ErrorKind::input, fmt::format("the indices from {} up to {} are not within a block's {} rows or columns",
                                            range.begin, range.end, size));
}

}  // namespace detail
}  // namespace tram
