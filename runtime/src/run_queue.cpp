#include <algorithm>
#include <bit>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {
namespace {

constexpr std::ptrdiff_t cache_line = 64;
constexpr std::uint32_t marks_in_a_word = 64;
/// With fewer ready processes than this, their stacks stay in the cache in any order.
constexpr std::uint32_t least_crowd = 128;
/// A sweep reads a word for every 64 processes, so it pays only if at least one in this many is ready.
constexpr std::size_t sparsest_crowd = 1024;
/// A miss in the TLB holds up even a prefetch, but several can be served at once, so a sweep queues this many together.
constexpr int sweep_batch = 32;
/// Fewer processes than this keep their channels in the second-level cache, so their leads are not fetched.
constexpr std::size_t least_with_leads = 1024;
/// From this many processes on, their stacks are more than the TLB knows.
constexpr std::size_t least_in_a_long_chain = 4096;
/// The bounds of a sweep's window, in words of marks: 2,048 to 8,192 processes, which fit in the cache.
constexpr std::uint32_t least_window = 32;
constexpr std::uint32_t largest_window = 128;
/// The cache lines at the top of a stack that a process touches as soon as it goes on.
constexpr std::ptrdiff_t hot_lines = 4;

/// What a process touches first when it goes on: its latest frames, and the end that it waited at.
void fetch_frames(const Process& process) {
  for (std::ptrdiff_t i = 0; i < hot_lines; ++i)
    __builtin_prefetch(static_cast<std::byte*>(process.context) + i * cache_line);
  __builtin_prefetch(process.blocker);
}

/// A process's channels take two fetches: its leads while it is `far` back in the queue, and what they point to once it
/// is `near` the front.
void fetch_leads(const Process& far, const Process& near) {
  __builtin_prefetch(static_cast<std::byte*>(far.context) + hot_lines * cache_line);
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

// When the numbers have run out, the living processes are numbered afresh, in a bitmap with room for twice as many.
void Roster::reserve() {
  if (processes_.size() < marks_in_a_word * marks_.size()) return;
  std::vector<std::uint64_t> marks(2 * living_ / marks_in_a_word + 1);
  std::vector<Process*> processes;
  processes.reserve(marks_in_a_word * marks.size());
  for (Process* process : processes_) {
    if (!process) continue;
    const std::uint64_t mark = marks_[process->number / marks_in_a_word] >> process->number % marks_in_a_word & 1;
    process->number = processes.size();
    marks[process->number / marks_in_a_word] |= mark << process->number % marks_in_a_word;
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

// If there are too many processes for the cache, the sweep goes through a window of them, and then steps back to go
// through nearly the same window again. So each process takes several steps while it is in the cache:
//
//     words of marks   0 ─────────────────────→
//     first pass       ├── window ──┤
//     second pass         ├── window ──┤           each begins `advance` words after the one before
void Roster::next_word() {
  const auto words = static_cast<std::uint32_t>((processes_.size() + marks_in_a_word - 1) / marks_in_a_word);
  const std::uint32_t window = std::clamp(words / 8, least_window, largest_window);
  // This gives a process 16 passes in the least window, and 8 in the largest.
  const std::uint32_t advance = std::max(window * window / 1024, 2U);
  const bool has_windows = words > 2 * window + advance;
  if (has_windows && left_in_window_ == 0) {
    left_in_window_ = window;
    word_ += words - (window - advance);  // A step back, modulo `words`.
  }
  if (has_windows) --left_in_window_;
  ++word_;
  if (word_ >= words) word_ %= words;
  ahead_ = ~std::uint64_t{0};
}

void Roster::sweep(Fifo& queue) {
  for (int left = sweep_batch; left > 0 && marked_ > 0; --left, --marked_) {
    while ((marks_[word_] & ahead_) == 0) next_word();
    const int bit = std::countr_zero(marks_[word_] & ahead_);
    marks_[word_] ^= std::uint64_t{1} << bit;
    ahead_ = ~std::uint64_t{1} << bit;
    Process* const process = processes_[marks_in_a_word * word_ + bit];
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
  crowd_ = allowed ? std::max<std::uint32_t>(least_crowd, roster_.living() / sparsest_crowd) : UINT32_MAX;
  long_chains_ = roster_.living() >= least_in_a_long_chain;
}

// A value that goes down a pipeline wakes one process at a time, so the queue cannot say who is next. But if they have
// been running in the order in which they were made, the roster can.
void RunQueue::follow_chain() {
  constexpr std::uint32_t batch = 16;
  const std::uint32_t number = first_->number;
  if (number % batch != 0) return;
  const bool follows_the_last_batch = chain_at_ + batch == number;
  chain_at_ = number;
  if (!follows_the_last_batch) return;
  // The next batch's stacks are fetched, and the records of the batch after that, which say where its stacks are.
  const std::vector<Process*>& all = roster_.by_number();
  if (number + 3 * batch > all.size()) return;
  for (std::uint32_t k = number + batch; k < number + 2 * batch; ++k) {
    __builtin_prefetch(all[k + batch]);
    if (all[k]) fetch_frames(*all[k]);
  }
}

Process& RunQueue::pop_from_many() {
  // The sweep goes on when the queue runs low. Others may keep it long, so it also goes on now and then regardless.
  constexpr std::uint32_t most_pops_between_sweeps = 4 * sweep_batch;
  if (roster_.marked() > 0 && (rest_.size() <= far_ahead || ++pops_ % most_pops_between_sweeps == 0))
    roster_.sweep(rest_);
  constexpr std::uint32_t near_ahead = 3;
  if (rest_.size() > far_ahead) {
    const bool many = roster_.living() >= least_with_leads;
    fetch_frames(rest_[many ? far_ahead : far_ahead / 2]);
    if (many) fetch_leads(rest_[far_ahead], rest_[near_ahead]);
  }
  return rest_.pop();
}

}  // namespace tram::detail
