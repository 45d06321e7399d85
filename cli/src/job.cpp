#include "job.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <filesystem>

#include "balance.hpp"
#include "preview.hpp"
#include "tram/netconfig/run.hpp"

namespace tram::cli {
namespace {

constexpr Index largest_block = Index{1} << 30;

LayoutOptions read_layout_options(const Arguments& arguments, Index block) {
  LayoutOptions options;
  if (arguments.has("--layout")) options.kind = parse_layout_kind(arguments.text("--layout"));
  if (const auto grid = arguments.shape("--grid")) std::tie(options.grid_rows, options.grid_columns) = *grid;
  if (options.kind == LayoutKind::block_cyclic) options.block = block;
  return options;
}

std::filesystem::path resolved(const std::string& path) {
  std::error_code error;
  auto result = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  return error ? std::filesystem::path(path) : result;
}

}  // namespace

Job::Job(const Command& command, std::vector<std::string> words, Arguments arguments, MachineOptions machine_options)
    : command_(command),
      words_(std::move(words)),
      arguments_(std::move(arguments)),
      machine_options_(std::move(machine_options)),
      block_(arguments_.integer("--block", 1, largest_block).value_or(0)),
      layout_options_(read_layout_options(arguments_, block_)) {}

int Job::run() {
  const auto start = std::chrono::steady_clock::now();
  begin_report();
  if (writes_standard_output_ && isatty(STDOUT_FILENO) != 0) bar_.stop();
  if (dry_run()) machine_options_.trace = machine_options_.graph = {};
  if (command_.launches) {
    const int status = tram::run(machine_options_, [&](Machine& machine) {
      if (std::exchange(machine_, &machine) != nullptr) begin_report();  // Each of --schedules starts afresh.
      try {
        command_.run(*this);
      } catch (...) {
        working_.reset();
        throw;
      }
      working_.reset();
      summary_.set("restarts", machine.restarts());
      if (!dry_run() && detail::is_unused(machine_options_.map)) refuse_map("no topology of this run has that many");
      record_machine(machine.nodes());
      if (!dry_run()) record_traffic(machine.traffic());
      for (const std::string& trouble : detail::write_observations(machine)) summary_.warn(trouble);
    });
    machine_ = nullptr;
    if (status != 0) return status;
  } else {
    command_.run(*this);
  }
  if (!failure_ && !dry_run()) commit_outputs();
  bar_.stop();
  summary_.set("total_seconds", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());

  if (writes_standard_output_) {
    std::fputs(summary_.text().c_str(), stderr);
  } else {
    print(arguments_.has("--json") ? summary_.json() : summary_.text());
  }
  for (const std::string& warning : summary_.warnings()) complain("warning", warning);
  if (failure_) throw Error(*failure_);
  return 0;
}

void Job::warn(const std::string& warning) {
  bar_.warn(warning);
  summary_.record_warning(warning);
}

void Job::show(std::string_view activity, double fraction) {
  if (fraction < 0) return bar_.set_activity(activity);
  bar_.update(activity, fraction);
}

void Job::begin_report() {
  summary_ = {};
  inputs_.clear();
  outputs_.clear();
  open_outputs();
  summary_.set("command", command_.name);
}

void Job::refuse_schedules(const std::string& stream) const {
  if (!machine_options_.simulation || machine_options_.simulation->schedules < 2) return;
  refuse("--schedules repeats the run, so it cannot use standard " + stream);
}

void Job::open_outputs() {
  std::map<std::filesystem::path, std::string> taken;
  const auto take = [&](const std::string& option, const std::string& path) {
    const bool standard = path == "-" || path == "/dev/stdout";
    if (standard) {
      if (arguments_.has("--json")) refuse(option + " " + path + " and --json conflict: both need standard output");
      refuse_schedules("output");
      writes_standard_output_ = true;
    }
    const auto [earlier, fresh] = taken.emplace(standard ? "-" : resolved(path), option);
    if (!fresh) refuse(fmt::format("{} and {} name the same file, {}", earlier->second, option, path));
  };
  if (!machine_options_.trace.empty()) take("--trace", machine_options_.trace);
  if (!machine_options_.graph.empty()) take("--graph", machine_options_.graph);
  // Those two are written even if the run fails, so unlike a result they may not replace an operand.
  for (const Operand& operand : command_.operands) {
    const auto found = arguments_.has(operand.name) ? taken.find(resolved(arguments_.text(operand.name))) : taken.end();
    if (found != taken.end())
      refuse(fmt::format("{} would overwrite {}", found->second, arguments_.text(operand.name)));
  }
  for (const Option& option : command_.options) {
    if (!option.output || !arguments_.has(option.name)) continue;
    take(option.name, arguments_.text(option.name));
    outputs_.try_emplace(option.name, arguments_.text(option.name), write_options(arguments_));
  }
}

void Job::commit_outputs() {
  std::vector<MatrixWriter*> writers;
  std::vector<std::string> names;
  for (auto& [option, writer] : outputs_) {
    writers.push_back(&writer);
    names.push_back(writer.name());
  }
  if (writers.empty()) return;
  const detail::Announcement announcement("writing");
  MatrixWriter::commit(writers);
  summary_.line("wrote", join(names, ", "));
}

void Job::record_machine(const std::vector<NodeInfo>& nodes) {
  int threads = 0;
  int workers = 0;
  for (const NodeInfo& node : nodes) {
    threads = std::max(threads, node.threads);
    workers += node.threads;
  }
  summary_.set("nodes", nodes.size());
  summary_.set("threads", threads);
  summary_.set("workers", workers);
  summary_.set("transport", machine_options_.simulation ? "simulated"
                            : machine_options_.mpi      ? "mpi"
                            : nodes.size() > 1          ? "zeromq"
                                                        : "threads");
  summary_.set("map", machine_options_.map.name());
  summary_.line("machine", fmt::format("{} on {}, map {}", count_of(workers, "worker"), count_of(nodes.size(), "node"),
                                       machine_options_.map.name()));
}

void Job::record_traffic(const Traffic& traffic) {
  summary_.set("messages", traffic.messages);
  summary_.set("bytes", traffic.bytes);
  summary_.set("remote_bytes", traffic.remote_bytes);
  summary_.line("traffic", fmt::format("{}, {}, of which {} between nodes", count_of(traffic.messages, "message"),
                                       format_bytes(traffic.bytes), format_bytes(traffic.remote_bytes)));
}

std::string Job::method() const {
  const auto option = std::find_if(command_.options.begin(), command_.options.end(),
                                   [](const Option& candidate) { return candidate.name == "--method"; });
  return arguments_.text("--method", option == command_.options.end() ? "" : option->choices.front());
}

Progress Job::progress() {
  return [this](std::string_view stage, double fraction) {
    if (busy_before_.empty() && machine_ != nullptr) busy_before_ = detail::busy_seconds(*machine_);
    bar_.update(stage, fraction);
  };
}

Layout Job::layout(Index rows, Index columns) const {
  // Under another method than the default, a map file may be meant for an array of cells.
  const auto listed = detail::listed_processors(machine_options_.map);
  if (!listed || arguments_.has("--method")) return choose_layout(machine(), rows, columns, layout_options_);
  const Layout chosen = choose_layout(*listed, rows, columns, layout_options_);
  require_map_fits(chosen.grid());
  return chosen;
}

void Job::require_map_fits(const Topology& topology) const {
  if (detail::listed_processors(machine_options_.map).value_or(topology.size()) == topology.size()) return;
  refuse_map(fmt::format("the {} has {}", topology.name(), topology.size()));
}

void Job::refuse_map(const std::string& but) const {
  const Map& map = machine_options_.map;
  refuse(fmt::format("{} lists {}, but {}", map.name(),
                     count_of(detail::listed_processors(map).value_or(0), "virtual processor"), but));
}

bool Job::admit(const MemoryNeed& need, const Layout& layout) {
  if (const std::string idle = judges_balance() ? idle_workers(machine(), layout.grid()) : ""; !idle.empty())
    summary_.warn(idle);
  if (!dry_run()) {
    require_memory(machine(), need);
    working_.emplace(command_.name);
    return true;
  }
  const double largest = std::ceil(std::ranges::max(need));
  summary_.line("plan", record_layout(layout));
  summary_.set("memory_bytes", largest < 0x1p62 ? Json(static_cast<std::int64_t>(largest)) : Json(largest));
  summary_.line("memory", fmt::format("at most {} on a node", format_bytes(largest)));
  try {
    require_memory(machine(), need);
  } catch (const Error& shortage) {
    summary_.warn(shortage.what());
  }
  return false;
}

std::string Job::record_layout(const Layout& layout) {
  const std::string grid = fmt::format("{}x{}", layout.grid().rows(), layout.grid().columns());
  const std::string kind(to_string(layout.kind()));
  summary_.set("grid", grid);
  summary_.set("layout", kind);
  return fmt::format("grid {}, {}", grid, kind);
}

Input Job::input(const std::string& operand, const ReadOptions& options) {
  const std::string source = arguments_.text(operand);
  if (source == "-" && std::exchange(reads_standard_input_, true)) refuse("only one matrix can be standard input");
  if (source == "-") refuse_schedules("input");
  const detail::Announcement announcement(source == "-" ? "" : "opening " + source);
  Input opened(source, arguments_, options);
  std::string about = fmt::format("{}, {}x{}, {}", opened.name(), opened.rows(), opened.columns(),
                                  opened.is_complex() ? "complex" : "real");
  const std::vector<std::string> notes = opened.reader() ? opened.reader()->notes() : std::vector<std::string>();
  if (!notes.empty()) about += " (" + join(notes, "; ") + ")";
  summary_.line(operand, about);
  for (const std::string& warning : opened.reader() ? opened.reader()->warnings() : std::vector<std::string>())
    summary_.warn(warning);
  inputs_.emplace_back(Json::Object{{"name", opened.name()},
                                    {"rows", opened.rows()},
                                    {"columns", opened.columns()},
                                    {"complex", opened.is_complex()},
                                    {"notes", notes}});
  summary_.set("inputs", inputs_);
  return opened;
}

MatrixWriter* Job::output(const std::string& option) {
  const auto found = outputs_.find(option);
  return found == outputs_.end() ? nullptr : &found->second;
}

template <Scalar T>
void Job::save(const std::string& option, const DistMatrix<T>& matrix) {
  if (MatrixWriter* writer = output(option)) return write_matrix(matrix, *writer);
  if (option != "-o" || arguments_.has("--json")) return;
  Matrix<T> corner(std::min(matrix.rows(), preview_rows), std::min(matrix.columns(), preview_columns<T>));
  matrix.get(0, 0, corner.view());
  summary_.paragraph(preview<T>(corner, matrix.rows(), matrix.columns()));
}
template void Job::save(const std::string&, const DistMatrix<double>&);
template void Job::save(const std::string&, const DistMatrix<Complex>&);

void Job::save(const std::string& option, const std::vector<double>& column) {
  const View<const double> matrix(column.data(), std::ssize(column), 1);
  if (MatrixWriter* writer = output(option)) return writer->write_all(matrix);
  if (option == "-o") summary_.paragraph(preview(matrix, matrix.rows(), 1));
}

void Job::record(const Report& report, const Layout& layout) {
  const double gflops = report.seconds > 0 ? report.flops / report.seconds / 1e9 : 0;
  summary_.set("method", report.method);
  const std::string distribution = record_layout(layout);
  summary_.set("block", report.block);
  summary_.set("seconds", report.seconds);
  summary_.set("gflops", gflops);
  summary_.line("method", fmt::format("{}, {}, block {}", report.method, distribution, report.block));
  summary_.line("time", format_seconds(report.seconds) + (gflops > 0 ? fmt::format(", {:.4g} Gflop/s", gflops) : ""));
  if (!report.pivoting.empty()) summary_.set("pivoting", report.pivoting);
  if (!report.precision.empty()) summary_.set("precision", report.precision);
  if (report.precision == "mixed") summary_.line("precision", report.precision);
  if (report.pivoting == "tournament") summary_.line("pivoting", report.pivoting);
  if (report.residual) {
    summary_.set("residual", *report.residual);
    summary_.line("residual", fmt::format("{:.3g}, scaled; the check passed", *report.residual));
  }
  if (report.rcond) {
    summary_.set("rcond", *report.rcond);
    summary_.line("rcond", fmt::format("{:.3g}", *report.rcond));
  }
  for (const std::string& warning : report.warnings) summary_.warn(warning);
  if (busy_before_.empty() || !judges_balance()) return;
  if (const std::string slow = slow_host(machine(), busy_before_); !slow.empty()) summary_.warn(slow);
}

}  // namespace tram::cli
