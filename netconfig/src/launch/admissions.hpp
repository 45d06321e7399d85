// Brings nodes into a running machine, for --elastic. launch_message.hpp has the dialogue.
//
// Each target that lacks nodes has a thread, which logs in until the host answers. The nodes are then admitted one at a
// time, each under a new number and with new workers, so nothing that was sent to a lost node can reach its successor.
// The machine hears of a node only when it is connected both ways to every other.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "introductions.hpp"
#include "machine/membership.hpp"
#include "program.hpp"
#include "supervisor.hpp"
#include "tunnel.hpp"

namespace tram::detail {

using ArrivalHandler = std::function<void(const Arrival&)>;

/// Does what a note asks of a running node, and returns the answer, of that kind. Throws Error.
LaunchMessage obey_note(SocketLink& link, LaunchMessage note, const std::string& kind,
                        const ArrivalHandler& on_arrival);

class Admissions {
 public:
  /// What a launch leaves behind. The link and the supervisor must last until stop().
  struct Run {
    SocketLink* link;
    Supervisor* supervisor;
    NodeProgram program;
    RunSetup setup;
    std::chrono::milliseconds launch_timeout;
  };

  /// The seats and the nodes are those of the launch, and `wanted` is what was asked of it.
  Admissions(Run run, const std::vector<LaunchTarget>& wanted, std::vector<Seat> seats, std::vector<NodeInfo> nodes);

  void start(ArrivalHandler on_arrival);
  /// Breaks off all attempts, and returns when their processes are gone. It must be called before the destructor.
  void stop();

 private:
  struct Post {
    LaunchTarget target;
    int vacancies = 0;
    std::thread thread;
  };

  void add_vacancies(int place, int count);
  void keep_filled(Post& post);
  /// Returns 0 if the run ends first.
  int await_vacancies(Post& post, std::chrono::milliseconds pause);
  bool try_to_admit(Post& post, std::unique_ptr<Child> child);

  // The steps of an admission. Its seat is the last.
  NodeInfo greet();
  void set_up(const NodeInfo& info);
  void dig_tunnels();
  void connect(const Arrival& arrival);
  /// Has a running node, which may be the driver, obey a note.
  template <class... Values>
  LaunchMessage ask(int node, const std::string& request, const Values&... values);
  [[nodiscard]] int candidate() const { return static_cast<int>(seats_.size()) - 1; }

  Run run_;
  ArrivalHandler on_arrival_;
  std::atomic<bool> stopping_ = false;

  std::mutex posts_mutex_;  ///< For the next three.
  std::condition_variable changed_;
  std::vector<Post> posts_;
  std::map<int, int> places_;  ///< The post of each node.

  std::mutex admission_mutex_;  ///< For the rest.
  std::vector<Seat> seats_;
  std::vector<NodeInfo> nodes_;       ///< With one of no workers for each number that a failed attempt has spent.
  std::deque<LaunchTarget> targets_;  ///< A copy for each late node, so that it takes over no tunnel that has died.
  Tunnels tunnels_;
  std::vector<int> members_;  ///< The driver and the running nodes, as the admission began.
  Deadline deadline_;
  std::uint64_t questions_ = 0;
};

}  // namespace tram::detail
