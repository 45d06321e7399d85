// The parts of launching that need no node.
#include <cstdlib>
#include <fstream>

#include "config/host_facts.hpp"
#include "config/targets.hpp"
#include "launch/addresses.hpp"
#include "launch/child.hpp"
#include "launch/launch_message.hpp"
#include "support/test.hpp"

namespace {

using namespace tram::detail;
using tram::MachineOptions;
using tram::test::contains;
using Words = std::vector<std::string>;

/// Each target as "name route nodes x threads".
Words summary(const MachineOptions& options) {
  Words lines;
  for (const LaunchTarget& target : choose_targets(options)) {
    const char* route = target.route == Route::direct ? " direct " : target.route == Route::ssh ? " ssh " : " slurm ";
    lines.push_back(target.host.name + route + std::to_string(target.host.nodes) + "x" +
                    std::to_string(target.host.threads));
  }
  return lines;
}

class Variables {
 public:
  void set(const char* name, const char* value) {
    setenv(name, value, 1);
    names_.push_back(name);
  }
  ~Variables() {
    for (const char* name : names_) unsetenv(name);
  }

 private:
  std::vector<const char*> names_;
};

}  // namespace

TEST_CASE("a message carries any bytes and exact numbers on one line") {
  std::string every_byte;
  for (int byte = 0; byte < 256; ++byte) every_byte += static_cast<char>(byte);
  const Words words{"", every_byte, "%41", " ", ""};
  const std::string line = LaunchMessage("kind", 0.1, true, ~std::uint64_t{0}, words).line();
  REQUIRE(line.find('\n') == line.size() - 1);

  LaunchMessage message = LaunchMessage::parse(std::string_view(line).substr(0, line.size() - 1));
  double real = 0;
  bool truth = false;
  std::uint64_t integer = 0;
  Words back;
  message.take(real, truth, integer, back);
  CHECK(message.kind() == "kind");
  CHECK(real == 0.1);
  CHECK(truth);
  CHECK(integer == ~std::uint64_t{0});
  CHECK(back == words);
  CHECK_THROWS_WITH(message.take(real), contains("malformed"));
  CHECK_THROWS_WITH(LaunchMessage::parse("kind 99999999999 a").take(back), contains("malformed"));
}

TEST_CASE("a driver that is not listed takes the ports that all the others have") {
  const tram::Host open{.name = "far", .first_port = 7000, .last_port = 7009};
  CHECK(choose_targets({.hosts = {open, open}}).front().host.last_port == 7009);
  CHECK(choose_targets({.hosts = {open, {"other"}}}).front().host.last_port == 0);
}

TEST_CASE("the driver's host comes first, and is added if it is not listed") {
  CHECK(summary({.nodes = 3}) == Words{"localhost direct 3x0"});
  CHECK(summary({.hosts = {{"far"}}}) == Words{"localhost direct 1x1", "far ssh 1x0"});
  CHECK(summary({.threads = 4, .hosts = {{"far", 2, 3}, {"localhost"}}}) ==
        Words{"localhost direct 1x4", "far ssh 2x3"});
}

TEST_CASE("a name that ssh or a shell could take for more than a name is refused") {
  const std::string name = GENERATE("-oProxyCommand=true", "a b", "a;b", "$(true)", "a`true`", "a\nb", "a'b");
  CHECK_THROWS_WITH(choose_targets({.hosts = {{name}}}), contains("is not a host name"));
  CHECK_THROWS_WITH(choose_targets({.hosts = {{.name = "far", .user = name}}}), contains("is not a user name"));
  CHECK_THROWS_WITH(choose_targets({.hosts = {{.name = "far", .environment = {{name, "1"}}}}}), contains("variable"));
}

TEST_CASE("a machine beyond the limits is refused") {
  CHECK_THROWS_WITH(choose_targets({.nodes = 2000}), contains("at most 1024 nodes"));
  CHECK_THROWS_WITH(choose_targets({.threads = 1000, .nodes = 1000}), contains("at most 65535 workers"));
  CHECK_THROWS_WITH(choose_targets({.nodes = -1}), contains("negative"));
}

TEST_CASE("Slurm's compressed lists are expanded") {
  CHECK(expand_host_list("a[08-10,15],b3") == Words{"a08", "a09", "a10", "a15", "b3"});
  CHECK(expand_host_list("r[1-2]n[9-10]") == Words{"r1n9", "r1n10", "r2n9", "r2n10"});
  CHECK(expand_counts("4(x2),3") == std::vector{4, 4, 3});
  CHECK_THROWS_AS(expand_host_list(GENERATE("a[1-", "a[3-1]", "a[x]", "a[1-999]b[1-999]")), tram::Error);
}

TEST_CASE("a Slurm allocation gives a node for each task, or else for each host") {
  Variables job;
  job.set("SLURM_JOB_ID", "7");
  job.set("SLURM_JOB_NODELIST", "rack[1-2]");
  job.set("SLURM_JOB_CPUS_PER_NODE", "8(x2)");
  job.set("SLURM_TASKS_PER_NODE", "2,4");
  CHECK(summary({}) == Words{"localhost direct 1x1", "rack1 slurm 1x8", "rack2 slurm 1x8"});
  job.set("SLURM_NTASKS", "6");
  job.set("SLURMD_NODENAME", "rack2");
  CHECK(summary({}) == Words{"rack2 direct 1x2", "rack1 slurm 2x4", "rack2 slurm 3x2"});
  CHECK(summary({.nodes = 1}) == Words{"localhost direct 1x0"});

  job.set("SLURM_STEP_NUM_TASKS", GENERATE("1", "6"));
  job.set("SLURM_STEP_ID", "4294967290");  // The shell of salloc.
  CHECK(summary({}).size() == 3);
  job.set("SLURM_STEP_ID", "3");
  job.set("SLURM_CPUS_PER_TASK", "1");
  CHECK(summary({}) == Words{"localhost direct 1x0"});
  CHECK(measure_host().cores == 1);
}

TEST_CASE("nodes share the cores and the memory of their host") {
  const HostFacts big{"big", 8, 800};
  const HostFacts small{"small", 2, 600};
  std::vector<tram::NodeInfo> nodes{{"big", 0}, {"small", 3}, {"big", 0}};
  share_resources({big, small, big}, nodes);
  CHECK(nodes[0].threads == 4);
  CHECK(nodes[2].memory_bytes == 400);
  CHECK_FALSE(nodes[2].oversubscribed);
  CHECK(nodes[1].memory_bytes == 600);
  CHECK(nodes[1].oversubscribed);
}

TEST_CASE("a limit on the address space is shared between the workers' own mappings and the data") {
  constexpr std::uint64_t limit = std::uint64_t{1} << 30;
  const HostFacts limited{"limited", 64, 100 * limit, limit};
  std::vector<tram::NodeInfo> nodes{{"ws7", 0}};
  share_resources({limited}, nodes);
  CHECK(nodes[0].threads < 16);
  CHECK(nodes[0].memory_bytes >= limit / 2);
  CHECK(nodes[0].memory_bytes < limit);
  nodes[0].threads = 64;
  CHECK_THROWS_WITH(share_resources({limited}, nodes), contains("on ws7") && contains("ulimit -v"));
}

TEST_CASE("a control group's room counts its lower limit and its shared memory, and not its cached files") {
  const std::filesystem::path group = std::filesystem::temp_directory_path() / random_name();
  std::filesystem::create_directory(group);
  std::ofstream(group / "memory.max") << "max\n";
  CHECK(!room_in_group(group));
  std::ofstream(group / "memory.stat") << "anon 100\nfile 500\nshmem 30\ntotal_rss 200\ntotal_shmem 50\n";
  std::ofstream(group / "memory.high") << "800\n";
  CHECK(room_in_group(group) == 670);
  std::ofstream(group / "memory.max") << "700\n";
  CHECK(room_in_group(group) == 570);
  std::ofstream(group / "memory.limit_in_bytes") << "600\n";
  CHECK(room_in_group(group) == 350);
  std::filesystem::remove_all(group);
}

TEST_CASE("a host's address may be given as an interface") {
  CHECK(own_address(Route::ssh, "lo") == "127.0.0.1");
  CHECK_THROWS_WITH(own_address(Route::ssh, "nonesuch0"), contains("no address or interface 'nonesuch0'"));
}

TEST_CASE("writing to a child that has gone fails without a signal") {
  Child child({{"true"}});
  CHECK_FALSE(child.write(std::string(1 << 20, 'x'), Deadline::max()));
  CHECK_THROWS_WITH(Child({{"/nonesuch/program"}}), contains("cannot run /nonesuch/program"));
}
