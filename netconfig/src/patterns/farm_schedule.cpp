#include "patterns/farm_schedule.hpp"

#include <algorithm>

namespace tram::detail {
namespace {

constexpr std::size_t most_held = 2;
/// The first few tasks may be unlike the rest, so a batch is at most this many times the last.
constexpr std::uint64_t most_growth = 8;
constexpr double most_batch_bytes = 1 << 20;
/// A batch that is shorter than a round trip only makes the end of a farm longer.
constexpr double least_batch_seconds = batch_seconds / 40;
/// A lost batch is cut into this many pieces, so that a few losses narrow it down to one task.
constexpr std::uint64_t suspect_pieces = 64;
/// One loss is no evidence against a task, and two may be bad luck.
constexpr int losses_to_give_up = 3;
/// Suspects that take longer than this are first run side by side, since a loss is seldom their fault.
constexpr double long_task_seconds = 0.25;
/// Results wait for those before them, so a stream needs this many batches for each labourer, and this many tasks.
constexpr std::uint64_t window_batches = 8;
constexpr std::uint64_t least_window_tasks = 64;

std::uint64_t divide_up(std::uint64_t a, std::uint64_t b) { return (a + b - 1) / b; }

/// At least 1.
std::uint64_t how_many_fit(double whole, double each) {
  constexpr double most = 1e9;
  return static_cast<std::uint64_t>(each > 0 ? std::clamp(whole / each, 1.0, most) : most);
}

}  // namespace

int FarmSchedule::add_labourer(int node) {
  labourers_.push_back({node});
  ++living_;
  all_are_full_ = false;
  update_window();
  return static_cast<int>(labourers_.size()) - 1;
}

void FarmSchedule::add_tasks(std::uint64_t count) {
  put_back({added_, count}, 0);
  added_ += count;
}

void FarmSchedule::put_back(TaskRange tasks, int losses) {
  if (tasks.count == 0 || tasks.first >= wanted_) return;
  tasks.count = std::min(tasks.count, wanted_ - tasks.first);
  if (losses > 0) {
    suspects_[tasks.first] = {tasks, losses};
    return;
  }
  waiting_count_ += tasks.count;
  const auto last = waiting_.rbegin();
  if (last != waiting_.rend() && last->first + last->second == tasks.first) {
    last->second += tasks.count;
  } else {
    waiting_[tasks.first] = tasks.count;
  }
}

void FarmSchedule::on_report(int number, const FarmReport& report) {
  Labourer& labourer = labourers_[number];
  all_are_full_ = false;
  const auto batch =
      std::ranges::find(labourer.batches, report.tasks.first, [](const Piece& piece) { return piece.tasks.first; });
  const bool is_recall = report.kind == FarmMessage::recall;
  if (is_recall) labourer.awaits_recall = false;
  if (batch == labourer.batches.end() || (is_recall && report.tasks.count == 0)) return;
  put_back({report.tasks.end(), batch->tasks.count - report.tasks.count}, batch->losses);
  batch->tasks = report.tasks;
  if (is_recall) return;
  labourer.batches.erase(batch);
  if (report.tasks.count > 0) measure(labourer, report);
}

void FarmSchedule::measure(Labourer& labourer, const FarmReport& report) {
  const auto count = static_cast<double>(report.tasks.count);
  labourer.seconds_a_task = report.seconds / count;
  bytes_a_task_ = static_cast<double>(report.bytes) / count;
  labourer.batch_size =
      std::min({how_many_fit(batch_seconds, labourer.seconds_a_task), how_many_fit(most_batch_bytes, bytes_a_task_),
                std::max(labourer.batch_size, most_growth * report.tasks.count)});
  update_window();
}

std::uint64_t FarmSchedule::least_window() const { return most_held * living_ + 1; }

void FarmSchedule::update_window() {
  window_ = least_window();
  if (bytes_a_task_ == 0) return;
  std::uint64_t tasks = 0;
  for (const Labourer& labourer : labourers_) {
    if (!labourer.is_lost) tasks += std::max(window_batches * labourer.batch_size, least_window_tasks);
  }
  window_ = std::max(window_, std::min(tasks, how_many_fit(most_window_bytes, bytes_a_task_)));
}

std::vector<FarmSchedule::Piece> FarmSchedule::lose_node(int node, bool to_blame, bool survives_another_loss) {
  std::vector<Piece> lost;
  for (Labourer& labourer : labourers_) {
    if (labourer.node != node || std::exchange(labourer.is_lost, true)) continue;
    --living_;
    lost.insert(lost.end(), labourer.batches.begin(), labourer.batches.end());
    labourer.batches.clear();
  }
  all_are_full_ = false;
  const bool had_one_suspect = std::ranges::count_if(lost, [](const Piece& piece) { return piece.losses > 0; }) == 1;
  std::vector<Piece> given_up;
  for (const auto& [tasks, losses_before] : lost) {
    if (!to_blame) {
      put_back(tasks, losses_before);
      continue;
    }
    const int losses = losses_before + 1;
    const bool is_last_chance = losses > 1 && had_one_suspect && !survives_another_loss;
    const bool has_nowhere_to_go = losses > 1 && !has_other_nodes();
    if (has_nowhere_to_go || (tasks.count == 1 && (losses >= losses_to_give_up || is_last_chance))) {
      given_up.push_back({tasks, losses});
      continue;
    }
    const std::uint64_t size = divide_up(tasks.count, suspect_pieces);
    for (std::uint64_t first = tasks.first; first < tasks.end(); first += size)
      put_back({first, std::min(size, tasks.end() - first)}, losses);
  }
  // The driver's node runs a task that was lost once, if it must, but not one that was lost twice.
  if (!has_other_nodes()) {
    for (const auto& [first, piece] : suspects_) {
      if (piece.losses > 1) given_up.push_back(piece);
    }
    std::erase_if(suspects_, [](const auto& entry) { return entry.second.losses > 1; });
  }
  return given_up;
}

void FarmSchedule::drop_tasks_from(std::uint64_t number) {
  if (number >= wanted_) return;
  wanted_ = number;
  waiting_count_ = 0;
  for (const auto& [first, count] : std::exchange(waiting_, {})) put_back({first, count}, 0);
  for (const auto& [first, piece] : std::exchange(suspects_, {})) put_back(piece.tasks, piece.losses);
  for (int labourer = 0; labourer < std::ssize(labourers_); ++labourer) {
    if (!labourers_[labourer].batches.empty()) recall(labourer);
  }
}

bool FarmSchedule::has_labourers() const { return living_ > 0; }

bool FarmSchedule::has_other_nodes() const {
  return std::ranges::any_of(labourers_,
                             [](const Labourer& labourer) { return !labourer.is_lost && labourer.node != 0; });
}

std::vector<FarmSchedule::Piece> FarmSchedule::held() const {
  std::vector<Piece> pieces;
  for (const Labourer& labourer : labourers_)
    pieces.insert(pieces.end(), labourer.batches.begin(), labourer.batches.end());
  return pieces;
}

void FarmSchedule::hand_out() {
  if (all_are_full_) return;
  all_are_full_ = true;
  // Those that have nothing come first.
  for (std::size_t holding = 0; holding < most_held; ++holding) {
    for (int number = 0; number < std::ssize(labourers_); ++number) {
      const Labourer& labourer = labourers_[number];
      if (labourer.is_lost || labourer.batches.size() != holding) continue;
      // An order now could be mistaken for one that was recalled.
      if (!labourer.awaits_recall && !give_suspect(number) && waiting_count_ > 0) give_batch(number);
      if (labourer.batches.size() == holding) all_are_full_ = false;
    }
  }
  if (waiting_count_ == 0) recall_for_idle();
}

// Returns whether the labourer is taken up with suspects, and so must not be given other tasks.
bool FarmSchedule::give_suspect(int number) {
  const Labourer& labourer = labourers_[number];
  if (!labourer.batches.empty() && labourer.batches.front().losses > 0) return true;
  if (suspects_.empty() || (labourer.node == 0 && has_other_nodes())) return false;
  const bool is_first_on_node =
      number == 0 || labourers_[number - 1].node != labourer.node || labourers_[number - 1].is_lost;
  const bool runs_beside_others = labourer.node == 0 || labourer.seconds_a_task > long_task_seconds;
  const auto suspect = std::ranges::find_if(suspects_, [&](const auto& entry) {
    return is_first_on_node || (entry.second.losses == 1 && runs_beside_others);
  });
  if (suspect == suspects_.end()) return false;
  if (labourer.batches.empty()) give(number, suspects_.extract(suspect).mapped());
  return true;
}

void FarmSchedule::give_batch(int number) {
  const Labourer& labourer = labourers_[number];
  const std::uint64_t fair_share = divide_up(waiting_count_, most_held * living_);
  const std::uint64_t least = how_many_fit(least_batch_seconds, labourer.seconds_a_task);
  const auto [first, available] = *waiting_.begin();
  const std::uint64_t count = std::min({labourer.batch_size, std::max(fair_share, least), available});
  waiting_.erase(first);
  if (count < available) waiting_[first + count] = available - count;
  waiting_count_ -= count;
  give(number, {{first, count}});
}

void FarmSchedule::give(int number, Piece piece) {
  labourers_[number].batches.push_back(piece);
  labourers_[number].has_given_up_all = false;
  give_order_(number, {FarmMessage::batch, piece.tasks});
}

void FarmSchedule::recall(int number) {
  Labourer& labourer = labourers_[number];
  if (labourer.awaits_recall) return;
  labourer.awaits_recall = labourer.has_given_up_all = true;
  give_order_(number, {FarmMessage::recall});
}

// There is one recall under way for each idle labourer, from those that hold the most.
void FarmSchedule::recall_for_idle() {
  const auto spare_tasks = [](const Labourer& labourer) -> std::uint64_t {
    if (labourer.batches.empty() || labourer.has_given_up_all || labourer.batches.front().losses > 0) return 0;
    std::uint64_t count = 0;
    for (const Piece& piece : labourer.batches) count += piece.tasks.count;
    return count - 1;
  };
  int unserved = 0;
  for (const Labourer& labourer : labourers_) {
    if (!labourer.is_lost) unserved += labourer.awaits_recall ? -1 : labourer.batches.empty() ? 1 : 0;
  }
  for (; unserved > 0; --unserved) {
    const auto fullest = std::ranges::max_element(labourers_, {}, spare_tasks);
    if (spare_tasks(*fullest) == 0) return;
    recall(static_cast<int>(fullest - labourers_.begin()));
  }
}

}  // namespace tram::detail
