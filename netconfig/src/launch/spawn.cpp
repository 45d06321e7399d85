#include "spawn.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <future>

#include "config/host_facts.hpp"
#include "install.hpp"
#include "launch_message.hpp"
#include "program.hpp"
#include "remote_shell.hpp"
#include "tram/netconfig/detail/notices.hpp"

namespace tram::detail {

namespace {

using ChildList = std::vector<std::unique_ptr<Child>>;

/// sshd begins to drop connections when ten are waiting to log in.
constexpr int logins_at_once = 6;

class NodeStarter {
 public:
  NodeStarter(const LaunchTarget& target, const NodeProgram& program, const std::string& mark,
              std::chrono::milliseconds patience, Deadline deadline)
      : target_(target),
        program_(program),
        patience_(patience),
        deadline_(deadline),
        arguments_{std::string(node_flag), mark, std::to_string(static_cast<int>(target.route)), target.host.address,
                   std::to_string(milliseconds_until(deadline))},
        environment_(target.host.environment) {
    // OpenBLAS starts its threads before main, so only the environment can prevent that.
    environment_.try_emplace("OPENBLAS_NUM_THREADS", "1");
    for (const char* name : {"TRAM_KERNELS", "TRAM_SHARED_MEMORY"}) {
      if (const char* value = std::getenv(name)) environment_.try_emplace(name, value);
    }
  }

  ChildList spawn(int count) { return target_.route == Route::direct ? spawn_here(count) : spawn_there(count); }

 private:
  [[nodiscard]] ChildList spawn_here(int count) const {
    Command command{arguments_, environment_};
    command.words.insert(command.words.begin(), program_.path());
    ChildList children;
    while (std::ssize(children) < count) children.push_back(std::make_unique<Child>(command));
    return children;
  }

  /// The first login also checks the host and installs the program.
  [[nodiscard]] ChildList spawn_there(int count) const {
    std::deque<RemoteShell> shells;
    shells.emplace_back(target_, patience_, deadline_);
    const std::string machine = shells[0].run(preparation()).text;
    if (machine != "Linux " + architecture()) {
      throw Error(ErrorKind::launch, fmt::format("its architecture is {}, but this program is built for Linux {}",
                                                 one_line(machine), architecture()));
    }
    std::string command =
        target_.host.program.empty() ? install_program(shells[0], program_) : configured_program(shells[0]);
    for (const std::string& word : arguments_) command.append(" ").append(shell_quote(word));

    while (std::ssize(shells) < count) {
      const int first = std::ssize(shells);
      const int end = std::min(count, first + logins_at_once);
      for (int i = first; i < end; ++i) shells.emplace_back(target_, patience_, deadline_);
      try {
        for (int i = first; i < end; ++i) shells[i].run(preparation());
      } catch (const Error& error) {
        throw ConnectionLost(error.what());  // The host did answer the first login.
      }
    }
    std::error_code error;
    const std::string folder = shell_quote(std::filesystem::current_path(error).string());
    ChildList children;
    for (RemoteShell& shell : shells) {
      children.push_back(shell.hand_over(fmt::format("cd {} 2>/dev/null; exec {}", folder, command)));
    }
    return children;
  }

  /// Sets the host's environment, and prints its architecture.
  [[nodiscard]] std::string preparation() const {
    std::string script;
    for (const auto& [name, value] : environment_) script += fmt::format("export {}={}; ", name, shell_quote(value));
    return script + "uname -sm";
  }

  /// A relative path starts from the home directory.
  std::string configured_program(RemoteShell& shell) const {
    const std::string& path = target_.host.program;
    std::string word = path.starts_with('/') ? shell_quote(path)
                                             : "\"$HOME\"/" + shell_quote(path.substr(path.starts_with("~/") ? 2 : 0));
    if (!shell.run(fmt::format("[ -f {0} ] && [ -x {0} ]", word)).succeeded) {
      throw Error(ErrorKind::launch, "it has no program at " + path);
    }
    return word;
  }

  const LaunchTarget& target_;
  const NodeProgram& program_;
  std::chrono::milliseconds patience_;
  Deadline deadline_;
  std::vector<std::string> arguments_;
  std::map<std::string, std::string> environment_;
};

}  // namespace

ChildList spawn_nodes(const LaunchTarget& target, int count, const NodeProgram& program, const std::string& mark,
                      std::chrono::milliseconds patience, Deadline deadline) {
  return NodeStarter(target, program, mark, patience, deadline).spawn(count);
}

ChildList spawn_nodes(const LaunchPlan& plan, const NodeProgram& program, const std::string& mark,
                      std::chrono::milliseconds patience, Deadline deadline, Blame& blame) {
  struct Start {
    std::string host;
    std::vector<int> nodes;
    std::future<ChildList> children;
  };
  std::vector<Start> starts;
  for (int node = 0; const LaunchTarget& target : plan.targets()) {
    std::vector<int> nodes;
    for (const int end = node + target.host.nodes; node < end; ++node) {
      if (node > 0 && !plan.is_lost(node)) nodes.push_back(node);
    }
    if (nodes.empty()) continue;
    const auto spawn = [&, count = static_cast<int>(nodes.size())] {
      return spawn_nodes(target, count, program, mark, patience, deadline);
    };
    const std::launch policy = target.route == Route::direct ? std::launch::deferred : std::launch::async;
    starts.push_back({target.host.name, std::move(nodes), std::async(policy, spawn)});
  }
  ChildList children(plan.losses().size());
  std::string failures;
  for (Start& start : starts) {
    const Announcement announcement("starting " + start.host);
    try {
      ChildList started = start.children.get();
      for (std::size_t i = 0; i < started.size(); ++i) children[start.nodes[i]] = std::move(started[i]);
    } catch (const Error& error) {
      blame.nodes.insert(start.nodes.begin(), start.nodes.end());
      if (dynamic_cast<const ConnectionLost*>(&error) != nullptr)
        blame.dead.insert(start.nodes.begin(), start.nodes.end());
      failures +=
          fmt::format("{}cannot start a node on {}: {}", failures.empty() ? "" : "\n", start.host, error.what());
    }
  }
  if (!failures.empty()) throw Error(ErrorKind::launch, failures);
  return children;
}

}  // namespace tram::detail
