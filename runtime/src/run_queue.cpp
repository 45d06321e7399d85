#include <algorithm>
#include <bit>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {
namespace {

constexpr std::uint32_t least_crowd = 128;
constexpr std::ptrdiff_t line = 64;
constexpr int sweep_batch = 32;
/// Fewer processes than this keep their channels in the second-level cache.
constexpr std::size_t least_with_leads = 1024;
constexpr std::size_t least_in_a_long_chain = 4096;

/// What a process touches first when it goes on: its latest frames, and the end that it waited at.
void fetch_frames(const Process& process) {
  for (std::ptrdiff_t i = 0; i < 4; ++i) __builtin_prefetch(static_cast<std::byte*>(process.context) + i * line);
  __builtin_prefetch(process.blocker);
}

void fetch_leads(const Process& far, const Process& near) {
  __builtin_prefetch(static_cast<std::byte*>(far.context) + 4 * line);
  if (far.leads) {
    __builtin_prefetch(far.leads);
    __builtin_prefetch(far.leads + lead_count / 2);
  }
  for (std::size_t i = 0; near.leads && i < lead_count; ++i) __builtin_prefetch(near.leads[i].address);
}

}  // namespace

void Fifo::reserve(std::size_t processes) {
  if (ring_ && processes <= std::size_t{mask_} + 1) return;
  Fifo larger;
  larger.ring_.reset(new Process*[std::bit_ceil(processes)]);
  larger.mask_ = std::bit_ceil(processes) - 1;
  while (!empty()) larger.push(pop());
  *this = std::move(larger);
}

void Roster::reserve() {
  if (processes_.size() < 64 * marks_.size()) return;
  std::vector<std::uint64_t> marks(living_ / 32 + 1);
  std::vector<Process*> processes;
  processes.reserve(64 * marks.size());
  for (Process* process : processes_) {
    if (!process) continue;
    const std::uint32_t was = std::exchange(process->number, processes.size());
    marks[process->number / 64] |= (marks_[was / 64] >> was % 64 & 1) << process->number % 64;
    processes.push_back(process);
  }
  marks_ = std::move(marks);
  processes_ = std::move(processes);
  word_ %= marks_.size();
}

void Roster::add(Process& process) {
  process.number = processes_.size();
  processes_.push_back(&process);
  ++living_;
}

void Roster::remove(const Process& process) {
  processes_[process.number] = nullptr;
  --living_;
  while (!processes_.empty() && !processes_.back()) processes_.pop_back();
}

void Roster::for_each(FunctionRef<void(Process&)> visit) const {
  for (auto process = processes_.rbegin(); process != processes_.rend(); ++process) {
    if (*process) visit(**process);
  }
}

// Too many processes for the cache are swept in overlapping windows, so that each takes several steps while it is
// there.
void Roster::next_word() {
  const auto words = static_cast<std::uint32_t>((processes_.size() + 63) / 64);
  const std::uint32_t window = std::clamp(words / 8, 32U, 128U);  // In words, as is the advance.
  const std::uint32_t window_advance = std::max(window * window / 1024, 2U);
  if (words > 2 * window + window_advance && left_in_window_-- == 0) {
    left_in_window_ = window - 1;
    word_ += words - (window - window_advance);
  }
  if (++word_ >= words) word_ %= words;
  ahead_ = ~std::uint64_t{0};
}

// A miss in the TLB holds up even a prefetch, but several can be served at once, so the batch's stacks go together.
void Roster::sweep(Fifo& queue) {
  for (int left = sweep_batch; left > 0 && marked_ > 0; --left, --marked_) {
    while ((marks_[word_] & ahead_) == 0) next_word();
    const int bit = std::countr_zero(marks_[word_] & ahead_);
    marks_[word_] ^= std::uint64_t{1} << bit;
    ahead_ = ~std::uint64_t{1} << bit;
    Process* const process = processes_[64 * word_ + bit];
    __builtin_prefetch(process->context);
    if (living_ >= least_with_leads) __builtin_prefetch(&process->leads);
    queue.push(*process);
  }
}

void RunQueue::reserve() {
  roster_.reserve();
  rest_.reserve(roster_.living() + 1);
}

void RunQueue::allow_sweeps(bool allowed) {
  // A sweep reads a word for every 64 processes, so it must not be for too few of them.
  crowd_ = allowed ? std::max<std::uint32_t>(least_crowd, roster_.living() / 1024) : UINT32_MAX;
  long_chains_ = roster_.living() >= least_in_a_long_chain;
}

// A value that goes down a pipeline wakes one process at a time, so the queue cannot say who is next. But if they have
// been running in the order in which they were made, the roster can.
void RunQueue::follow_chain() {
  constexpr std::uint32_t batch = 16;
  const std::uint32_t number = first_->number;
  if (number % batch != 0 || std::exchange(chain_at_, number) + batch != number) return;
  const std::vector<Process*>& all = roster_.by_number();
  if (number + 3 * batch > all.size()) return;
  for (std::uint32_t k = number + batch; k < number + 2 * batch; ++k) {
    __builtin_prefetch(all[k + batch]);
    if (all[k]) fetch_frames(*all[k]);
  }
}

Process& RunQueue::pop_from_many() {
  // Others may keep the queue long, and the sweep must not starve.
  if (roster_.marked() > 0 && (rest_.size() <= far_ahead || ++pops_ % (4 * sweep_batch) == 0)) roster_.sweep(rest_);
  if (rest_.size() > far_ahead) {
    const bool many = roster_.living() >= least_with_leads;
    fetch_frames(rest_[many ? far_ahead : far_ahead / 2]);
    if (many) fetch_leads(rest_[far_ahead], rest_[3]);
  }
  return rest_.pop();
}

}  // namespace tram::detail
