#include "doctor/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "text.hpp"
#include "tram/runtime/error.hpp"

namespace tram::cli {
namespace {

constexpr const char* kernel_advice =
    "set OPENBLAS_CORETYPE in its environment to a kernel that suits its processor, such as Haswell, or update "
    "OpenBLAS";

bool mentions(const std::string& text, const std::string& words) { return text.find(words) != std::string::npos; }

/// A failure has a line for each host at fault. Returns whether any host was dropped.
bool blame_host(const Error& error, std::vector<Host>& hosts, std::vector<std::string>& problems) {
  bool dropped = false;
  std::istringstream lines(error.what());
  for (std::string line; std::getline(lines, line);) {
    dropped |= std::erase_if(hosts, [&](const Host& host) { return mentions(line, " on " + host.name + ": "); }) > 0;
    if (mentions(line, "Illegal instruction") || mentions(line, "Segmentation fault")) {
      line += fmt::format("; if its BLAS crashed, {}", kernel_advice);
    }
    problems.push_back(line);
  }
  return dropped;
}

void judge_host(const HostSurvey& host, Diagnosis& diagnosis) {
  constexpr double least_bytes_a_worker = 256e6;
  const BlasHealth& blas = host.blas;
  const auto warn = [&](const std::string& text) { diagnosis.warnings.push_back(host.node.host + ": " + text); };
  if (!blas.wrong.empty()) {
    diagnosis.problems.push_back(fmt::format("{}: {} gives wrong answers with the BLAS kernel {}; {}", host.node.host,
                                             blas.wrong, blas.kernel, kernel_advice));
  }
  if (!blas.vectors.empty() && blas.kernel == "Prescott") {
    warn(fmt::format("its processor has {}, but OpenBLAS uses the slow kernel Prescott; {}", blas.vectors,
                     kernel_advice));
  }
  if (blas.build == "serial" && host.node.threads > 1) {
    warn(
        "its OpenBLAS is the serial build, which a node's workers must take turns to call; install "
        "libopenblas0-pthread, or give it more nodes of one thread");
  }
  if (host.node.oversubscribed) warn("it has more workers than usable cores; give it fewer nodes or threads");
  if (host.memory_bytes < least_bytes_a_worker * host.workers) {
    warn(fmt::format("only {} of memory is free for {}; free some, or raise its limit (ulimit -v, -d)",
                     format_bytes(host.memory_bytes), count_of(host.workers, "worker")));
  }
}

void compare_hosts(std::vector<HostSurvey> hosts, std::vector<std::string>& warnings) {
  std::erase_if(hosts, [](const HostSurvey& host) { return host.node.drives_only; });
  const HostSurvey& first = hosts.front();
  for (const HostSurvey& host : hosts) {
    if (host.blas.kernel != first.blas.kernel) {
      warnings.push_back(
          fmt::format("{} uses the BLAS kernel {} and {} uses {}, so a result's last bits depend on the "
                      "map; for the same bits, give them one OPENBLAS_CORETYPE",
                      host.node.host, host.blas.kernel, first.node.host, first.blas.kernel));
    } else if (host.blas.vectors != first.blas.vectors) {
      warnings.push_back(
          fmt::format("{} and {} have different kinds of processor, so a result's last bits may depend "
                      "on the map",
                      host.node.host, first.node.host));
    }
  }

  const auto pace = [](const HostSurvey& host) { return host.blas.gflops / host.node.weight; };
  const auto [slow, fast] = std::ranges::minmax(hosts, {}, pace);
  if (pace(fast) > 1.5 * pace(slow)) {
    warnings.push_back(
        fmt::format("{} will wait for {}; --save-cluster writes a cluster file whose weights share the work by speed",
                    fast.node.host, slow.node.host));
  }
}

/// Gigabit Ethernet passes.
void judge_link(const LinkSurvey& link, std::vector<std::string>& warnings) {
  if (link.kind != "hosts" || (link.cost.c0 < 2e-3 && link.cost.bytes_per_second() > 50e6)) return;
  warnings.push_back(
      fmt::format("the link from {} to {} is slow, so only large problems will gain from it; if there "
                  "is a faster network, name its interface in a cluster file",
                  link.from, link.to));
}

void judge(Diagnosis& diagnosis) {
  const Survey& survey = diagnosis.survey;
  if (survey.hosts.empty()) return;
  for (const HostSurvey& host : survey.hosts) judge_host(host, diagnosis);
  compare_hosts(survey.hosts, diagnosis.warnings);
  for (const LinkSurvey& link : survey.links) judge_link(link, diagnosis.warnings);
}

}  // namespace

Diagnosis diagnose(MachineOptions options) {
  Diagnosis diagnosis;
  for (bool again = true; again;) {
    try {
      diagnosis.survey = take_survey(options);
      again = false;
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::input && error.cause() != ErrorCause::out_of_memory) throw;
      again = blame_host(error, options.hosts, diagnosis.problems) && !options.hosts.empty();
    }
  }
  judge(diagnosis);
  return diagnosis;
}

}  // namespace tram::cli
