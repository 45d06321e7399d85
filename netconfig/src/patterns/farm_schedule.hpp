// Decides which labourer of a farm gets which tasks. It only keeps books: it sends nothing, and never blocks.
//
// - A labourer holds at most two batches, so that the next travels while one runs.
// - A batch is sized to take `batch_seconds` at that labourer's measured speed, and is smaller towards the end (the
//   guided self-scheduling of Polychronopoulos and Kuck). So a slow host needs no weight.
// - When a labourer is idle and no task is left, the tasks that another has not begun are recalled.
// - The tasks that a lost node held are *suspects*, since one of them may have killed it. They are run again in small
//   pieces, away from the driver's node. A node runs one piece at a time, which finds the culprit. For long tasks that
//   begins after a second loss.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <vector>

#include "tram/netconfig/detail/farm_job.hpp"

namespace tram::detail {

/// Long enough that a batch's messages cost under 1%, and short enough that one which is lost costs little.
constexpr double batch_seconds = 0.02;
/// What a stream's window may hold, of tasks and results together.
constexpr double most_window_bytes = 256e6;

class FarmSchedule {
 public:
  /// Some tasks, and how many nodes were lost while they held them.
  struct Piece {
    TaskRange tasks;
    int losses = 0;
  };

  explicit FarmSchedule(std::function<void(int labourer, const FarmOrder&)> give_order)
      : give_order_(std::move(give_order)) {}

  /// Returns its number. They count from 0.
  int add_labourer(int node);
  void add_tasks(std::uint64_t count);
  void on_report(int labourer, const FarmReport& report);
  /// Its labourers are gone. If it is `to_blame`, the tasks that they held become suspects; a node that was asked to
  /// leave is not. Returns the suspects that are given up.
  std::vector<Piece> lose_node(int node, bool to_blame, bool survives_another_loss);
  /// The tasks from this number on are no longer wanted.
  void drop_tasks_from(std::uint64_t number);
  /// Gives all the orders that are due.
  void hand_out();

  [[nodiscard]] bool has_labourers() const;
  /// The batches that labourers hold.
  [[nodiscard]] std::vector<Piece> held() const;
  /// How many tasks of a stream keep the labourers busy.
  [[nodiscard]] std::uint64_t window() const { return window_; }
  /// How many give each labourer its batches, however large they are.
  [[nodiscard]] std::uint64_t least_window() const;

 private:
  struct Labourer {
    int node = 0;
    bool is_lost = false;
    std::deque<Piece> batches;
    bool awaits_recall = false;
    bool has_given_up_all = false;  ///< Whether it has answered a recall, and been given nothing since.
    double seconds_a_task = 0;
    std::uint64_t batch_size = 1;
  };

  void put_back(TaskRange tasks, int losses);
  void measure(Labourer& labourer, const FarmReport& report);
  void update_window();
  [[nodiscard]] bool has_other_nodes() const;
  bool give_suspect(int number);
  void give_batch(int number);
  void give(int number, Piece piece);
  void recall(int number);
  void recall_for_idle();

  std::function<void(int, const FarmOrder&)> give_order_;
  std::vector<Labourer> labourers_;
  std::uint64_t living_ = 0;
  std::map<std::uint64_t, std::uint64_t> waiting_;  ///< The counts of ranges of tasks, by their first.
  std::uint64_t waiting_count_ = 0;
  std::map<std::uint64_t, Piece> suspects_;  ///< Likewise.
  std::uint64_t added_ = 0;
  std::uint64_t wanted_ = UINT64_MAX;
  double bytes_a_task_ = 0;
  std::uint64_t window_ = 1;
  bool all_are_full_ = false;  ///< Spares each task of a stream a look at every labourer.
};

}  // namespace tram::detail
