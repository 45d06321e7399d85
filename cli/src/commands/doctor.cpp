#include <fmt/format.h>

#include <cmath>

#include "doctor/diagnosis.hpp"
#include "job.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"
#include "tram/netconfig/detail/output_file.hpp"
#include "tram/netconfig/model.hpp"

namespace tram::cli {
namespace {

using Table = std::vector<std::vector<std::string>>;

void show_hosts(const std::vector<HostSurvey>& hosts, Summary& summary) {
  Table table{{"host", "OpenBLAS", "BLAS kernel", "self-test", "nodes", "workers", "free memory", "Gflop/s a worker"}};
  Json::List list;
  for (const HostSurvey& host : hosts) {
    const BlasHealth& blas = host.blas;
    table.push_back({host.node.host, blas.build, blas.kernel, blas.wrong.empty() ? "passed" : "FAILED",
                     std::to_string(host.nodes), std::to_string(host.workers), format_bytes(host.memory_bytes),
                     fmt::format("{:.1f}", blas.gflops)});
    list.emplace_back(Json::Object{{"host", host.node.host},
                                   {"nodes", host.nodes},
                                   {"workers", host.workers},
                                   {"memory_bytes", host.memory_bytes},
                                   {"blas_build", blas.build},
                                   {"blas_kernel", blas.kernel},
                                   {"blas_passed", blas.wrong.empty()},
                                   {"gflops", blas.gflops}});
  }
  summary.set("hosts", list);
  if (!hosts.empty()) summary.paragraph(format_table(table, 4));
}

void show_links(const std::vector<LinkSurvey>& links, Summary& summary) {
  Table table{{"link", "start-up (c0)", "a word (c1)", "rate"}};
  Json::List list;
  for (const LinkSurvey& link : links) {
    const std::string name = link.kind == "hosts" ? link.from + " - " + link.to : link.kind + " of " + link.from;
    table.push_back({name, format_seconds(link.cost.c0), fmt::format("{:.2f} ns", link.cost.c1 * 1e9),
                     link.kind == "threads" ? "no copy" : format_bytes(link.cost.bytes_per_second()) + "/s"});
    list.emplace_back(Json::Object{
        {"between", link.kind}, {"from", link.from}, {"to", link.to}, {"c0", link.cost.c0}, {"c1", link.cost.c1}});
  }
  summary.set("links", list);
  if (!links.empty()) summary.paragraph(format_table(table, 1));
}

/// The mean speed of the workers, and the mean cost of the farthest kind of link.
Model model_of(const Survey& survey) {
  Model model{.processors = 0, .rate = 0, .c0 = 0, .c1 = 0};
  for (const HostSurvey& host : survey.hosts) {
    model.processors += host.workers;
    model.rate += host.blas.gflops * 1e9 * host.workers;
    model.thin_rate += host.blas.thin_rate * host.workers;
    model.small_rate += host.blas.small_rate * host.workers;
    model.vector_rate += host.blas.vector_rate * host.workers;
  }
  for (double* rate : {&model.rate, &model.thin_rate, &model.small_rate, &model.vector_rate}) *rate /= model.processors;
  for (const char* kind : {"hosts", "nodes", "threads"}) {
    const auto count = static_cast<double>(std::ranges::count(survey.links, kind, &LinkSurvey::kind));
    if (count == 0) continue;
    for (const LinkSurvey& link : survey.links) {
      if (link.kind != kind) continue;
      model.c0 += link.cost.c0 / count;
      model.c1 += link.cost.c1 / count;
    }
    // What lies within the ends of that kind of link makes a node, if all are alike.
    const auto within = [&](const HostSurvey& host) {
      return kind == std::string_view("hosts")   ? host.workers
             : kind == std::string_view("nodes") ? host.node.threads
                                                 : 1;
    };
    const int threads = within(survey.hosts.front());
    const bool alike =
        std::ranges::all_of(survey.hosts, [&](const HostSurvey& host) { return within(host) == threads; });
    if (alike && model.processors % threads == 0) model.threads = threads;
    return model;
  }
  refuse("--save-model needs a link to measure, and this machine has only one worker");
}

/// The hosts as they were given, each weighted by its workers' speed beside that of the fastest.
MachineOptions with_weights(MachineOptions options, const Survey& survey) {
  const auto speed_of = [&](const Host& host) {
    return std::ranges::find_if(
               survey.hosts,
               [&](const HostSurvey& found) { return found.node.host == host.name && !found.node.drives_only; })
        ->blas.gflops;
  };
  const double fastest = speed_of(std::ranges::max(options.hosts, {}, speed_of));
  for (Host& host : options.hosts) {
    // A difference within the noise of the measurement is none.
    const double share = speed_of(host) / fastest;
    host.weight = share > 0.9 ? 1 : std::max(std::round(100 * share), 1.0) / 100;
  }
  return options;
}

void run(Job& job) {
  if (job.machine_options().simulation) refuse("doctor tests real machines, so it cannot be simulated");
  std::optional<detail::OutputFile> model_file;
  if (job.arguments().has("--save-model")) model_file.emplace(job.arguments().text("--save-model"));
  std::optional<detail::OutputFile> cluster_file;
  if (job.arguments().has("--save-cluster")) {
    if (job.machine_options().hosts.empty()) refuse("--save-cluster needs the hosts, from --hosts or --cluster");
    cluster_file.emplace(job.arguments().text("--save-cluster"));
    if (model_file && !cluster_file->target().empty() && cluster_file->target() == model_file->target())
      refuse("--save-model and --save-cluster name the same file");
  }

  const Diagnosis diagnosis = diagnose(job.machine_options());
  Summary& summary = job.summary();
  show_hosts(diagnosis.survey.hosts, summary);
  show_links(diagnosis.survey.links, summary);
  if (diagnosis.survey.hosts.size() > 1) {
    summary.paragraph("These hosts accept the login, run the same build, and all reach one another.\n");
  }
  for (const std::string& warning : diagnosis.warnings) summary.warn(warning);
  summary.set("problems", diagnosis.problems);
  if (diagnosis.problems.empty()) {
    summary.paragraph("No problems found.\n");
    if (model_file) model_file->write(model_text(model_of(diagnosis.survey)));
    if (cluster_file) cluster_file->write(detail::cluster_text(with_weights(job.machine_options(), diagnosis.survey)));
    for (auto* const file : {&model_file, &cluster_file}) {
      if (!*file) continue;
      (*file)->stage();
      (*file)->publish();
      summary.line("wrote", (*file)->name());
    }
    return;
  }
  job.fail_after_summary(
      {ErrorKind::launch, fmt::format("found {}:\n  {}", count_of(diagnosis.problems.size(), "problem"),
                                      join(diagnosis.problems, "\n  "))});
}

const Registration registration({
    .name = "doctor",
    .section = Section::machine,
    .summary = "Test a cluster, and say how to fix what is wrong",
    .description = "Checks the logins, the build, the connection between every pair of nodes, the memory and the BLAS, "
                   "and measures each link: a message of w words of 8 bytes takes c0 + c1 w. A host that fails is left "
                   "out, and the rest are still tested. The exit status is 3 if there is a problem.",
    .examples = {"tram doctor --hosts localhost,ws1,ws2", "tram doctor --cluster lab.toml --save-model lab.model"},
    .options = {{"--save-model", "FILE", "Write the figures as a model for --simulate"},
                {"--save-cluster", "FILE", "Write a cluster file in which each host's weight is its measured speed"}},
    .launches = false,
    .run = run,
});

}  // namespace
}  // namespace tram::cli
