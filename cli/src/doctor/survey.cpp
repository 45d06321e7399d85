// Each link is timed by a network of two processes, while the driver waits for the result:
//
//   driver <-- cost -- serve -- ball --> echo
//                            <-- ball --
//
// The ball is in one place at a time, so nothing can deadlock. Virtual processor p is worker p.
#include "doctor/survey.hpp"

#include <set>

#include "job.hpp"
#include "tram/netconfig/network.hpp"

namespace tram::cli {
namespace {

using Ball = Matrix<double>;

void report_blas(Out<BlasHealth> result) { result.send(test_blas()); }

void echo(In<Ball> in, Out<Ball> out) {
  for (Ball ball : in) out.send(std::move(ball));
}

/// The median time one way, of at least three round trips.
double time_message(Out<Ball>& out, In<Ball>& in, Index words) {
  Ball ball(words, 1);
  std::vector<double> times;
  for (const Time start = now(); times.size() < 3 || seconds_since(start) < 0.03;) {
    const Time before = now();
    out.send(std::move(ball));
    ball = in.receive();
    times.push_back(seconds_since(before) / 2);
  }
  std::sort(times.begin(), times.end());
  return times[times.size() / 2];
}

/// The long message grows only until it clearly outlasts the short one, which keeps a slow link's test short.
void serve(Out<Ball> out, In<Ball> in, Out<LinkCost> result) {
  constexpr Index most_words = Index{1} << 19;
  const double c0 = time_message(out, in, 1);
  for (Index words = most_words / 64;; words *= 8) {
    const double extra = time_message(out, in, words) - c0;
    if (words < most_words && extra < std::max(c0, 0.02)) continue;
    result.send({c0, std::max(extra, 0.0) / static_cast<double>(words)});
    return;
  }
}

std::vector<HostSurvey> list_hosts(const Machine& machine) {
  std::vector<HostSurvey> hosts;
  int worker = 0;
  for (const NodeInfo& node : machine.nodes()) {
    if (hosts.empty() || hosts.back().node.host != node.host) hosts.push_back({node, worker});
    HostSurvey& host = hosts.back();
    ++host.nodes;
    host.workers += node.threads;
    host.memory_bytes += static_cast<double>(node.memory_bytes);
    worker += node.threads;
  }
  return hosts;
}

std::vector<LinkSurvey> list_links(const std::vector<HostSurvey>& hosts) {
  std::vector<LinkSurvey> links;
  for (auto a = hosts.begin(); a != hosts.end(); ++a) {
    const auto add = [&](const char* kind, const HostSurvey& b, int offset) {
      links.push_back({kind, a->node.host, b.node.host, a->first_worker, b.first_worker + offset});
    };
    if (a->node.threads > 1) add("threads", *a, 1);
    if (a->nodes > 1) add("nodes", *a, a->node.threads);
    for (auto b = a + 1; b != hosts.end(); ++b) add("hosts", *b, 0);
  }
  return links;
}

/// One host at a time, since two names may stand for one computer.
void test_hosts(Machine& machine, std::vector<HostSurvey>& hosts) {
  for (HostSurvey& host : hosts) {
    Network net(machine, Linear(machine.workers()));
    auto result = net.channel<BlasHealth>("blas");
    net.place<report_blas>(host.first_worker, result.out());
    auto health = result.in();
    net.start();
    host.blas = health.receive();
  }
}

void time_at_once(Machine& machine, const std::vector<LinkSurvey*>& links) {
  Network net(machine, Linear(machine.workers()));
  std::vector<In<LinkCost>> costs;
  for (const LinkSurvey* link : links) {
    auto there = net.channel<Ball>("there");
    auto back = net.channel<Ball>("back");
    auto cost = net.channel<LinkCost>("cost");
    net.place<serve>(link->from_worker, there.out(), back.in(), cost.out());
    net.place<echo>(link->to_worker, there.in(), back.out());
    costs.push_back(cost.in());
  }
  net.start();
  for (std::size_t i = 0; i < links.size(); ++i) links[i]->cost = costs[i].receive();
}

/// A large cluster has too many links to time one by one, so several that share no host go together.
void time_links(Machine& machine, std::vector<LinkSurvey>& links) {
  const std::size_t at_once = 1 + links.size() / 32;
  std::vector<LinkSurvey*> waiting;
  waiting.reserve(links.size());
  for (LinkSurvey& link : links) waiting.push_back(&link);
  while (!waiting.empty()) {
    std::vector<LinkSurvey*> batch;
    std::set<std::string> busy;
    std::erase_if(waiting, [&](LinkSurvey* link) {
      if (batch.size() == at_once || busy.contains(link->from) || busy.contains(link->to)) return false;
      busy.insert({link->from, link->to});
      batch.push_back(link);
      return true;
    });
    time_at_once(machine, batch);
  }
}

}  // namespace

Survey take_survey(MachineOptions options) {
  options.map = Map::cyclic();
  options.min_hosts = options.restarts = 0;
  options.elastic = false;
  Machine machine(options);
  Survey survey{list_hosts(machine)};
  survey.links = list_links(survey.hosts);
  test_hosts(machine, survey.hosts);
  time_links(machine, survey.links);
  return survey;
}

}  // namespace tram::cli
