#include "remote_shell.hpp"

#include <fmt/format.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "config/host_facts.hpp"

namespace tram::detail {

namespace {

/// Free of single quotes, backslashes, newlines and exclamation marks, which login shells quote in different ways.
constexpr const char* interpreter = R"(while IFS= read -r tram_line; do eval "$tram_line"; done)";
constexpr const char* define_newline = R"(tram_newline=$(printf '\n.'); tram_newline=${tram_newline%.})";
constexpr std::size_t most_output = std::size_t{1} << 20;

// ssh keeps the first value that it is given for an option, so the cluster file's come first. The rest override the
// user's configuration as scp does: what suits a login, such as a master connection or a forwarded port, does not suit
// a process that may be killed. A jump host's ssh gets none of these, so it is kept from any way to prompt.
Command ssh_command(const Host& host, std::chrono::milliseconds patience) {
  const auto seconds = std::clamp<std::int64_t>(std::chrono::ceil<std::chrono::seconds>(patience).count(), 2, 3600);
  Command command{.words = {"ssh"}, .environment = {{"SSH_ASKPASS_REQUIRE", "never"}}, .detached = true};
  std::vector<std::string>& words = command.words;
  words.insert(words.end(), host.ssh_options.begin(), host.ssh_options.end());
  words.insert(words.end(), {"-oControlMaster=no", "-oRemoteCommand=none", "-oClearAllForwardings=yes",
                             "-oPermitLocalCommand=no", "-oRequestTTY=no", "-oForwardAgent=no"});
  words.insert(words.end(), {"-T", "-x", "-oBatchMode=yes", fmt::format("-oConnectTimeout={}", seconds),
                             fmt::format("-oServerAliveInterval={}", seconds)});
  if (!host.user.empty()) words.insert(words.end(), {"-l", host.user});
  words.insert(words.end(), {"--", host.name, fmt::format("exec sh -c '{}'", interpreter)});
  return command;
}

// The nodes on one host are overlapping steps that each see all the allocation's cores there. srun reads options
// from variables too. Those that reroute or relabel its streams would break the handshake, and those that describe the
// whole allocation's tasks and GPUs contradict a step of one task.
Command srun_command(const LaunchTarget& target) {
  Command command{.words = {"srun", "--nodes=1", "--ntasks=1", "--ntasks-per-node=1", "--nodelist=" + target.host.name,
                            fmt::format("--cpus-per-task={}", target.slurm_cpus), "--overlap", "--cpu-bind=none",
                            "--mpi=none", "--export=ALL", "--quiet", "--job-name=tram-node", "sh", "-c", interpreter},
                  .spare_helpers = true,
                  .unset = {"SLURM_LABELIO", "SLURM_UNBUFFEREDIO", "SLURM_STDINMODE", "SLURM_STDOUTMODE",
                            "SLURM_STDERRMODE", "SRUN_INPUT", "SRUN_OUTPUT", "SRUN_ERROR", "SLURM_EXCLUSIVE"}};
  for (const std::string option :
       {"GPUS", "GPUS_PER_NODE", "GPUS_PER_SOCKET", "GPUS_PER_TASK", "GPU_BIND", "CPUS_PER_GPU", "MEM_PER_GPU",
        "NTASKS_PER_GPU", "NTASKS_PER_CORE", "NTASKS_PER_SOCKET", "NTASKS_PER_TRES", "TRES_PER_TASK", "TRES_BIND",
        "DISTRIBUTION", "HOSTFILE"}) {
    command.unset.push_back("SLURM_" + option);
  }
  // A step inherits the job's --gpus even so, and one host cannot supply what several hold.
  const char* const hosts = std::getenv("SLURM_JOB_NUM_NODES");
  if (std::getenv("SLURM_GPUS") != nullptr && hosts != nullptr && std::string_view(hosts) != "1") {
    command.words.insert(command.words.begin() + 1, "--gres=none");
  }
  return command;
}

std::string ssh_advice(const std::string& said) {
  const auto says = [&](const char* words) { return said.find(words) != std::string::npos; };
  if (says("Permission denied")) return "; the login must need no password: see ssh-copy-id and ssh-agent";
  if (says("Host key verification")) return "; log in once with ssh by hand, to check and accept the host's key";
  if (says("Connection refused")) return "; is sshd running there?";
  if (says("Could not resolve")) return "; check the host's name";
  if (says("timed out") || says("No route") || says("unreachable")) return "; is the host up, and on this network?";
  return {};
}

}  // namespace

std::string shell_quote(std::string_view text) {
  std::string word = "'";
  for (const char c : text) {
    if (c == '\'') {
      word += R"('\'')";
    } else if (c == '\n') {
      word += R"('"$tram_newline"')";
    } else {
      word += c;
    }
  }
  return word + "'";
}

RemoteShell::RemoteShell(const LaunchTarget& target, std::chrono::milliseconds patience, Deadline deadline)
    : route_(target.route),
      deadline_(deadline),
      mark_("tram-" + random_name()),
      child_(
          std::make_unique<Child>(route_ == Route::ssh ? ssh_command(target.host, patience) : srun_command(target))) {
  send(std::string(define_newline) + "\n");
}

// The first mark skips what login scripts print. Input waits for it, so no reader can take more than its share.
RemoteShell::Outcome RemoteShell::run(const std::string& script, std::string_view input) {
  send(fmt::format("echo {0}; {{ {1}; }} 2>&1; echo {0}$?\n", mark_, script));
  std::string status;
  await_mark(status);
  send(input);
  std::string text = await_mark(status);
  if (text.ends_with('\n')) text.pop_back();
  return {status == "0", std::move(text)};
}

// The shell stays, to turn a fatal signal into an exit status, which is all that ssh reports. It is kept from
// commenting on that.
std::unique_ptr<Child> RemoteShell::hand_over(const std::string& script) {
  send(fmt::format("exec 3>&2 2>/dev/null; (exec 2>&3 3>&-; {}); exit $?\n", script));
  child_->spare_helpers();  // The ssh to a jump host may have become the master of the user's other logins.
  return std::move(child_);
}

void RemoteShell::send(std::string_view bytes) {
  if (!child_->write(bytes, deadline_)) give_up();
}

std::string RemoteShell::await_mark(std::string& rest) {
  for (;;) {
    const std::size_t mark = output_.find(mark_);
    if (const std::size_t end = output_.find('\n', mark); end != std::string::npos) {
      std::string before = output_.substr(0, mark);
      rest = output_.substr(mark + mark_.size(), end - mark - mark_.size());
      output_.erase(0, end + 1);
      return before;
    }
    if (output_.size() + errors_.size() > most_output) throw Error(ErrorKind::launch, "its shell prints without end");
    std::array<pollfd, 2> waits{{{child_->output().get(), POLLIN, 0}, {child_->errors().get(), POLLIN, 0}}};
    if (!child_->output().is_open() || poll_until(waits, deadline_) == 0) give_up();
    read_available(child_->output(), output_);
    answered_ = answered_ || !output_.empty();
    read_available(child_->errors(), errors_);
  }
}

void RemoteShell::give_up() {
  using namespace std::chrono_literals;
  const bool late = milliseconds_until(deadline_) == 0;
  const Deadline limit = std::chrono::steady_clock::now() + (late ? 0s : 1s);
  pollfd last_words{child_->errors().get(), POLLIN, 0};
  while (child_->errors().is_open() && errors_.size() < most_output && poll_until({&last_words, 1}, limit) != 0) {
    read_available(child_->errors(), errors_);
  }
  const std::string said = one_line(errors_.empty() ? output_ : errors_);
  std::string message = route_ == Route::ssh ? "ssh" : "srun";
  message += late ? " did not finish within the launch timeout" : " failed";
  if (!said.empty()) {
    message += ": " + said + ssh_advice(said);
  } else if (!late && !answered_) {
    message += " without a word; does the account have a shell?";
  }
  // Both commands say why when they cannot log in, so one that ends in silence was killed.
  if (answered_ || (!late && errors_.empty())) throw ConnectionLost(message);
  throw Error(ErrorKind::launch, message);
}

}  // namespace tram::detail
