// One run of a command: its arguments, machine, operands, output files and report.
#pragma once

#include <map>
#include <string>

#include "arguments.hpp"
#include "command.hpp"
#include "elapsed.hpp"
#include "input.hpp"
#include "summary.hpp"
#include "text.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/progress_bar.hpp"

namespace tram::cli {

/// Output files are opened before the command runs, and appear together only if it succeeds. So does the summary.
class Job final : private detail::NoticeBoard {
 public:
  Job(const Command& command, std::vector<std::string> words, Arguments arguments, MachineOptions machine_options);
  /// Starts the machine if the command needs one, runs the command, commits its files and prints its summary.
  /// Returns the exit status, or throws Error.
  int run();

  /// The command line as it was typed, with the machine's flags.
  [[nodiscard]] const std::vector<std::string>& words() const { return words_; }
  [[nodiscard]] const Arguments& arguments() const { return arguments_; }
  [[nodiscard]] const MachineOptions& machine_options() const { return machine_options_; }
  /// Only for a command that launches.
  [[nodiscard]] Machine& machine() const { return *machine_; }
  [[nodiscard]] Summary& summary() { return summary_; }
  /// For a command whose summary is wanted although it failed, such as a diagnosis: the message follows the summary,
  /// no file is committed, and the exit status is that of the error.
  void fail_after_summary(const Error& error) { failure_ = error; }

  /// --method, or else the command's first choice.
  [[nodiscard]] std::string method() const;
  /// --block, or 0 for the default.
  [[nodiscard]] Index block() const { return block_; }
  /// False under --no-check.
  [[nodiscard]] bool check() const { return !arguments_.has("--no-check"); }
  /// The callback that draws the progress bar.
  [[nodiscard]] Progress progress();
  /// What --grid, --layout and --block ask for.
  [[nodiscard]] const LayoutOptions& layout_options() const { return layout_options_; }
  /// choose_layout for a matrix of this shape, under those options.
  [[nodiscard]] Layout layout(Index rows, Index columns) const;
  [[nodiscard]] Layout layout(const Input& input) const { return layout(input.rows(), input.columns()); }
  /// Throws Error if --map names a file for another number of processors.
  void require_map_fits(const Topology& topology) const;

  /// Whether to go on, which under --dry-run it reports instead. Throws Error if a node lacks the memory.
  [[nodiscard]] bool admit(const MemoryNeed& need, const Layout& layout);
  [[nodiscard]] bool dry_run() const { return arguments_.has("--dry-run"); }

  /// Opens an operand, such as "A", and notes it in the summary.
  Input input(const std::string& operand) { return input(operand, read_options(arguments_)); }
  Input input(const std::string& operand, const ReadOptions& options);

  /// The file that an output option, such as "-o" or "--save-q", names; null if it was not given.
  [[nodiscard]] MatrixWriter* output(const std::string& option);
  /// Writes a matrix to that file, if the option was given. Without "-o", the summary shows the result's corner.
  template <Scalar T>
  void save(const std::string& option, const DistMatrix<T>& matrix);
  /// The same for a column of values or of indices.
  void save(const std::string& option, const std::vector<double>& column);

  /// Puts a computation's method, distribution, speed, check and warnings into the summary.
  void record(const Report& report, const Layout& layout);
  /// Puts the nodes, workers and map there. For a command that launches, the Job does it.
  void record_machine(const std::vector<NodeInfo>& nodes);

 private:
  void warn(const std::string& warning) override;
  void show(std::string_view activity, double fraction) override;
  /// Whether hosts were named, and the run has them all.
  [[nodiscard]] bool judges_balance() const {
    return !machine_options_.hosts.empty() && detail::membership_changes(machine()) == 0;
  }
  void begin_report();
  void refuse_schedules(const std::string& stream) const;
  void open_outputs();
  std::string record_layout(const Layout& layout);
  void record_traffic(const Traffic& traffic);
  [[noreturn]] void refuse_map(const std::string& but) const;
  void commit_outputs();

  const Command& command_;
  std::vector<std::string> words_;
  Arguments arguments_;
  MachineOptions machine_options_;
  Index block_;
  LayoutOptions layout_options_;
  Machine* machine_ = nullptr;
  std::map<std::string, MatrixWriter> outputs_;
  bool reads_standard_input_ = false;
  bool writes_standard_output_ = false;
  std::optional<Error> failure_;
  Json::List inputs_;
  Summary summary_;
  detail::ProgressBar bar_;
  std::optional<detail::Announcement> working_;
  std::vector<double> busy_before_;  ///< When the first stage began.
};

}  // namespace tram::cli
