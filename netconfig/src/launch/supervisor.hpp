// The driver's watch over the child processes that are, or lead to, the other nodes.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "child.hpp"
#include "launch_message.hpp"
#include "launch_plan.hpp"
#include "tram/channels/detail/node_link.hpp"

namespace tram::detail {

/// One thread reads what the children print. It passes their output on in whole, labelled lines, keeps their messages,
/// and turns the first sign of trouble into the run's failure, upon which it kills them all. While restarts are left,
/// it kills only the node at fault. A node that leaves on SIGTERM, or fails to join, needs no restart.
class Supervisor {
 public:
  /// Takes a child for each node of the plan, and null for the driver and for those that are lost. LaunchMessages begin
  /// with `mark`. There is room for `capacity` nodes.
  Supervisor(const LaunchPlan& plan, std::vector<std::unique_ptr<Child>> children, std::string mark, int capacity);
  Supervisor(const Supervisor&) = delete;
  Supervisor& operator=(const Supervisor&) = delete;
  /// Kills the children that are left.
  ~Supervisor();

  /// The dialogue of start-up. Both throw the run's failure if there is one, or an Error at the deadline.
  void tell(int node, const LaunchMessage& message, Deadline deadline);
  LaunchMessage await(int node, const std::string& kind, Deadline deadline);

  void throw_if_failed();

  /// The node that was seen to fail the launch, if any.
  [[nodiscard]] Blame blame();

  /// From now on a failure is a lost node, and no longer a failed launch. Nodes may leave only a run that `survives`.
  void mark_running(int restarts, bool survives);
  /// Those that have joined and are not lost, apart from the driver.
  [[nodiscard]] std::vector<int> running_nodes();
  /// Takes a node's word that it has had SIGTERM.
  void let_leave(int node);

  // For a node that joins a running machine. Until it is admitted, its failure is only that of the attempt.
  [[nodiscard]] const std::string& mark() const { return mark_; }
  /// The number must be new, or have been turned away.
  void add_candidate(int node, const LaunchTarget& target, std::unique_ptr<Child> child);
  /// Skips messages of other kinds, which are late answers. Throws Error if the node is lost, or at the deadline.
  LaunchMessage await_answer(int node, const std::string& kind, Deadline deadline);
  /// Calls `announce`, before any loss of the node is reported. Throws Error if it is lost already.
  void admit(int node, const std::function<void()>& announce);
  /// Kills it, and waits for its end.
  void turn_away(int node);
  /// The handler is given each node that the run goes on without, also earlier ones. It must not call the supervisor.
  void on_vacancy(std::function<void(int node)> handler);
  /// Makes await_answer() and admit() throw, from now on.
  void close_admissions();

  /// Tells the listener of losses and of the first failure, at once if there have been any.
  void report_to(LinkListener& listener);
  /// Returns once every node has answered a pause, or is gone.
  void await_pause(Deadline deadline);
  /// Kills all the nodes, without a word.
  void kill_all();
  /// Takes what the link of node `witness` saw of node `peer`.
  void report(int witness, int peer, const std::string& seen);

  /// From now on nothing counts as a failure. Returns whether the run was healthy up to here.
  bool expect_exits();
  /// Waits for the children to exit by themselves.
  void await_exits(Deadline deadline);

  /// Such as "node 2 on ws1".
  [[nodiscard]] std::string name(int node) const;

 private:
  struct Loss {
    int node;
    Error error;
    bool has_left = false;
  };

  struct Member {
    std::string host;
    Route route = Route::direct;
    std::unique_ptr<Child> child;
    std::string output;      ///< An unfinished line.
    std::string errors;      ///< The same, and before the greeting everything.
    std::string last_words;  ///< Its latest line on standard error.
    bool greeted = false;
    bool gave_up = false;  ///< It said why it cannot start.
    bool ended = false;
    bool lost = false;
    bool paused = false;
    bool is_candidate = false;
    std::optional<Deadline> farewell_due;  ///< Until then, a node whose ssh has ended may still say that it leaves.
    std::deque<LaunchMessage> messages;
  };

  void run();
  void read_from(int node);
  void take_message(int node, LaunchMessage message);
  void check_exit(int node);
  void print(int descriptor, int node, std::string_view line) const;
  /// The node is -1 if it is not known.
  void fail(int node, const std::string& message, bool on_sigterm = false);
  [[nodiscard]] bool awaits_farewell(int node, int status);
  void tell_listener(const Loss& loss);
  [[nodiscard]] std::string launch_failure(int node, const std::string& why) const;

  std::string mark_;
  std::vector<Member> members_;
  Descriptor wake_;
  std::thread thread_;

  std::mutex mutex_;  ///< Guards what follows, and the members' `messages` and flags but `greeted`.
  std::condition_variable changed_;
  std::optional<Error> failure_;
  int culprit_ = 0;
  int restarts_ = 0;  ///< Those that are left.
  std::vector<Loss> losses_;
  std::function<void(int)> on_vacancy_;
  LinkListener* listener_ = nullptr;
  bool running_ = false;
  bool survives_ = false;
  bool admits_ = true;
  bool stopping_ = false;
  bool killing_ = false;
};

}  // namespace tram::detail
