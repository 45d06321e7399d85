// Random networks have the outcome that a sequential model gives them, and so the same one at every placement.
//
// A network is an acyclic graph of stages. A stage scrambles each value that comes in, and the result picks the
// channel on which it goes out. So what passes through a stage depends on no timing, though its order does. The seed
// chooses the graph, the capacities, how each stage communicates, and how many copies of it share its ends, and where.
#include <deque>
#include <map>
#include <random>

#include "suite.hpp"

namespace tram::test {
namespace {

constexpr int processors = 6;
constexpr std::uint64_t values_per_stage = 6;

enum class Style { plain, fair, prioritized, timed, duplex, count };

struct Token {
  std::uint64_t value = 0;
  int writer = 0;
  int serial = 0;
  std::string ballast;
};

struct Tally {
  std::uint64_t count = 0;
  std::uint64_t sum = 0;
  bool operator==(const Tally&) const = default;
};

struct Role {
  int stage = 0;
  int writer = 0;  ///< Different for every copy of every stage.
  bool source = false;
  Style style = Style::plain;
};

struct Edge {
  int from;
  int to;
  std::size_t capacity;
};

struct Plan {
  std::vector<Style> styles;
  std::vector<std::vector<int>> places;  ///< Of each stage's copies.
  std::vector<Edge> edges;
};

std::uint64_t scramble(std::uint64_t value, int stage) { return (value + stage + 1) * 0x9e3779b97f4a7c15 >> 7; }

class Stage {
 public:
  Stage(Role role, std::vector<In<Token>> ins, std::vector<Out<Token>> outs)
      : role_(role), ins_(std::move(ins)), outs_(std::move(outs)) {}

  Tally run() {
    for (std::uint64_t i = 0; role_.source && i < values_per_stage; ++i) admit(i);
    if (role_.style == Style::plain) {
      par_for(ins_.size(), [&](std::size_t i) {
        for (const Token& token : ins_[i]) take(i, token);
      });
    }
    while (step()) {
    }
    return tally_;
  }

 private:
  bool step() {
    const auto receive = [&] {
      return on_receive_any(ins_, [&](std::size_t i, const Token& token) { take(i, token); });
    };
    if (queue_.empty()) return role_.style == Style::prioritized ? pri_alt(receive()) : alt(receive());
    Token& next = queue_.front();
    Out<Token>& out = outs_[next.value % outs_.size()];
    if (role_.style == Style::duplex) return alt(receive(), on_send(out, std::move(next), [&] { queue_.pop_front(); }));
    if (role_.style != Style::timed) {
      out.send(std::move(next));
    } else if (out.send_for(next, next.value % 4 * 50us) == Status::timeout) {
      return alt(receive(), on_skip());
    }
    queue_.pop_front();
    return true;
  }

  void take(std::size_t input, const Token& token) {
    INSIST(token.serial > std::exchange(last_serial_[{input, token.writer}], token.serial));
    INSIST(token.ballast == ballast(token.value));
    admit(token.value);
  }

  void admit(std::uint64_t value) {
    value = scramble(value, role_.stage);
    ++tally_.count;
    tally_.sum += value;
    if (!outs_.empty()) queue_.push_back({value, role_.writer, static_cast<int>(tally_.count), ballast(value)});
  }

  static std::string ballast(std::uint64_t value) {
    std::string text(value % 31 == 0 ? 40'000 : value % 31, static_cast<char>(value));
    return text;
  }

  Role role_;
  std::vector<In<Token>> ins_;
  std::vector<Out<Token>> outs_;
  std::deque<Token> queue_;
  std::map<std::pair<std::size_t, int>, int> last_serial_;
  Tally tally_;
};

void run_stage(Role role, std::vector<In<Token>> ins, std::vector<Out<Token>> outs, Out<std::pair<int, Tally>> report) {
  const Tally tally = Stage(role, std::move(ins), std::move(outs)).run();
  report.send({role.stage, tally});
}

Plan random_plan(int seed) {
  std::mt19937 random(seed);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  Plan plan;
  for (int stage = 0, stages = 2 + below(7); stage < stages; ++stage) {
    plan.styles.push_back(static_cast<Style>(below(static_cast<int>(Style::count))));
    for (int& place : plan.places.emplace_back(below(3) == 0 ? 2 + below(2) : 1)) place = below(processors);
    for (int inputs = stage == 0 ? 0 : 1 + below(3); inputs > 0; --inputs) {
      plan.edges.push_back({below(stage), stage, static_cast<std::size_t>(below(2) == 0 ? 0 : 1 + below(4))});
    }
  }
  return plan;
}

std::vector<Tally> predict(const Plan& plan) {
  const int stages = static_cast<int>(plan.styles.size());
  std::vector<Tally> tallies(stages);
  std::vector<std::vector<int>> successors(stages);
  for (const Edge& edge : plan.edges) successors[edge.from].push_back(edge.to);
  for (int source = 0; source < stages; ++source) {
    for (std::uint64_t i = 0; i < values_per_stage; ++i) {
      std::uint64_t value = i;
      for (int stage = source;; stage = successors[stage][value % successors[stage].size()]) {
        value = scramble(value, stage);
        ++tallies[stage].count;
        tallies[stage].sum += value;
        if (successors[stage].empty()) break;
      }
    }
  }
  return tallies;
}

void place_stages(Network& net, const Plan& plan, const Out<std::pair<int, Tally>>& report) {
  std::vector<std::pair<Out<Token>, In<Token>>> ends;
  for (const Edge& edge : plan.edges) {
    auto channel = net.channel<Token>("edge " + std::to_string(ends.size()), edge.capacity);
    ends.emplace_back(channel.out(), channel.in());
  }
  int writer = 0;
  for (int stage = 0; stage < std::ssize(plan.styles); ++stage) {
    bool source = true;
    for (const int place : plan.places[stage]) {
      std::vector<In<Token>> ins;
      std::vector<Out<Token>> outs;
      for (std::size_t e = 0; e < ends.size(); ++e) {
        if (plan.edges[e].from == stage) outs.push_back(ends[e].first.share());
        if (plan.edges[e].to == stage) ins.push_back(ends[e].second.share());
      }
      const Role role{stage, writer++, std::exchange(source, false), plan.styles[stage]};
      net.place<run_stage>(place, role, std::move(ins), std::move(outs), report.share());
    }
  }
}

void check_seeds(Machine& machine, int first, int count) {
  for (int seed = first; seed < first + count; ++seed) {
    CAPTURE(seed);
    const Plan plan = random_plan(seed);
    Network net(machine, Linear(processors));
    auto reports = net.channel<std::pair<int, Tally>>("reports");
    place_stages(net, plan, reports.out());
    net.start();
    std::vector<Tally> tallies(plan.styles.size());
    for (const auto& [stage, tally] : reports.in()) {
      tallies[stage].count += tally.count;
      tallies[stage].sum += tally.sum;
    }
    REQUIRE((tallies == predict(plan)));
  }
}

}  // namespace

COSTLY_CONFORMANCE("random networks have the outcome that their model predicts") { check_seeds(machine, 0, 40); }

TEST_CASE("thousands of random networks have the outcome that their model predicts", "[.slow]") {
  const auto check = [](const MachineOptions& options) {
    Machine machine(options);
    check_seeds(machine, 1000, 3000);
  };
  at_each_placement("thousands of random networks", check, {.seconds = 600});
}

}  // namespace tram::test
