#include "tram/netconfig/options.hpp"

#include "support/test.hpp"
#include "text_file.hpp"
#include "tram/netconfig/detail/machine_plan.hpp"

using namespace tram;
using namespace std::chrono_literals;
using test::contains;
using Words = std::vector<std::string>;

namespace {

MachineOptions from_flags(Words words) { return take_machine_options(words); }

MachineOptions from_text(const std::string& text) { return read_cluster_file(test::TextFile("lab", text).path()); }

}  // namespace

TEST_CASE("machine flags are taken out, and other arguments stay in order") {
  Words words{"a",   "--threads",       "3",  "-n",       "--nodes=2", "--map", "cyclic", "--node-timeout",
              "1.5", "--no-encryption", "--", "--threads"};
  const auto options = take_machine_options(words);
  CHECK(words == Words{"a", "-n", "--", "--threads"});
  CHECK(options.threads == 3);
  CHECK(options.nodes == 2);
  CHECK(options.map.name() == "cyclic");
  CHECK(options.node_timeout == 1500ms);
  CHECK(!options.encrypt);
  CHECK(from_flags({"--map", "hypercube:3"}).map.name() == "hypercube 3");
  CHECK(from_flags({"--map", "grid:2x4"}).map.name() == "grid 2x4");
}

TEST_CASE("malformed and conflicting flags are refused by name") {
  for (const char* value : {"0", "-1", "two", "2x", "99999999999"}) {
    CHECK_THROWS_WITH(from_flags({"--threads", value}), contains("--threads") && contains(value));
  }
  CHECK_THROWS_WITH(from_flags({"--nodes"}), contains("--nodes needs a value"));
  CHECK_THROWS_WITH(from_flags({"--nodes", "--json"}), contains("--nodes needs a value"));
  CHECK_THROWS_WITH(from_flags({"--nodes", "2", "--nodes", "3"}), contains("twice"));
  CHECK_THROWS_WITH(from_flags({"--nodes", "2", "--hosts", "a"}), contains("conflict"));
  CHECK_THROWS_WITH(from_flags({"--node-timeout", "nan"}), contains("seconds"));
  CHECK_THROWS_WITH(from_flags({"--no-encryption=no"}), contains("no value"));
  CHECK_THROWS_WITH(from_flags({"--map", "cylic"}), contains("cyclic") && contains("cylic"));
  CHECK_THROWS_WITH(from_flags({"--map", "grid:2"}), contains("shape"));
  CHECK_THROWS_WITH(from_flags({"--cluster", "/"}), contains("directory"));
  CHECK_THROWS_WITH(from_flags({"--cluster", "/dev/zero"}), contains("not UTF-8 text"));
}

TEST_CASE("--hosts takes users, threads, repeats and IPv6 addresses") {
  const auto hosts = from_flags({"--hosts", "a,me@b:4,a,fe80::1"}).hosts;
  REQUIRE(hosts.size() == 3);
  CHECK(hosts[0].nodes == 2);
  CHECK((hosts[1].user == "me" && hosts[1].name == "b" && hosts[1].threads == 4));
  CHECK(hosts[2].name == "fe80::1");
  for (const char* list : {"a,,b", "-v", "-l@a", "a b", "a:0", "me@"}) {
    CHECK_THROWS_WITH(from_flags({"--hosts", list}), contains("--hosts"));
  }
}

TEST_CASE("a version 1 cluster file gives every setting") {
  const auto options = from_text(R"(version = 1
encrypt = false
node_timeout = 2.5
launch_timeout = 90

[[host]]
name = "ws1"

[[host]]
name = "other@ws2"
nodes = 2
threads = 8
weight = 1.5
ssh_options = ["-p", "2222"]
address = "192.0.2.7"
program = "/opt/tram/bin/tram"
environment = { OPENBLAS_L2_SIZE = 2048 }

[defaults]
user = "me"
interface = "eth1"
ports = [40000, 40009]
environment.OPENBLAS_CORETYPE = "Haswell"
)");
  CHECK(!options.encrypt);
  CHECK(options.node_timeout == 2500ms);
  CHECK(options.launch_timeout == 90s);
  CHECK(options.map.name() == "weighted");
  REQUIRE(options.hosts.size() == 2);
  const Host& a = options.hosts[0];
  const Host& b = options.hosts[1];
  CHECK((a.name == "ws1" && a.user == "me" && a.address == "eth1" && a.nodes == 1 && a.threads == 0));
  CHECK((b.name == "ws2" && b.user == "other" && b.address == "192.0.2.7" && b.nodes == 2 && b.threads == 8));
  CHECK((b.weight == 1.5 && b.first_port == 40000 && b.last_port == 40009 && b.program == "/opt/tram/bin/tram"));
  CHECK(b.ssh_options == Words{"-p", "2222"});
  CHECK(b.environment == decltype(b.environment){{"OPENBLAS_CORETYPE", "Haswell"}, {"OPENBLAS_L2_SIZE", "2048"}});
}

TEST_CASE("flags override a cluster file, wherever they stand") {
  const test::TextFile file("lab.toml", "node_timeout = 3\n[[host]]\nname = 'a'\nweight = 2\n");
  const auto options = from_flags({"--map", "block", "--node-timeout", "7", "--cluster", file.path()});
  CHECK(options.map.name() == "block");
  CHECK(options.node_timeout == 7s);
  CHECK(options.hosts.size() == 1);
}

TEST_CASE("a mistake in a cluster file is named with file, line and key") {
  for (const std::string line : {"thraeds = 2", "threads = 0", "threads = '2'", "nodes = 1.5", "weight = nan",
                                 "weight = -1", "ports = [9, 8]", "ports = 80", "user = '-x'", "ssh_options = '-v'",
                                 "environment = 1", "program = \"a\\u0000\"", "name = 'b'", "threads = "}) {
    CHECK_THROWS_WITH(from_text("[[host]]\nname = 'a'\n" + line + "\n"),
                      contains("lab:3: ") && contains(line.substr(0, line.find(' '))));
  }
  CHECK_THROWS_WITH(from_text("\nhosts = 1"), contains("lab:2: unknown key 'hosts'"));
  CHECK_THROWS_WITH(from_text("novelty = 1\nversion = 2"), contains("lab:2: 'version'"));
  CHECK_THROWS_WITH(from_text("[host]\nname = 'a'"), contains("[[host]]"));
  CHECK_THROWS_WITH(from_text("[[host]]\nnodes = 2"), contains("lab:1: this host has no 'name'"));
  CHECK_THROWS_WITH(from_text("[[host]]\nname = '-v'"), contains("lab:2: 'name'"));
  CHECK_THROWS_WITH(from_text("[[host]]\nname = 'a'\nenvironment.'A=B' = 'c'"), contains("lab:3: 'A=B'"));
  CHECK_THROWS_WITH(from_text("[[host]]\nname = 'a'\nnodes = 2\nports = [9, 9]"), contains("'ports'"));
  CHECK_THROWS_WITH(from_text("version = 1"), contains("no hosts"));
  CHECK_THROWS_WITH(from_text("[" + std::string(5000, 'a') + "]"), contains("longer than"));
}

TEST_CASE("an Open MPI hostfile gives a node to each host and a worker to each slot") {
  const auto hosts = from_text(
                         "# lab\r\na slots=4 max_slots=8\r\nme@b // bare\n/* c\n */ d max-slots = 3 port=2222\n"
                         "e\ne\nf\n^f\na slots=2")
                         .hosts;
  REQUIRE(hosts.size() == 4);
  CHECK((hosts[0].name == "a" && hosts[0].threads == 6 && hosts[0].nodes == 1));
  CHECK((hosts[1].name == "b" && hosts[1].user == "me" && hosts[1].threads == 0));
  CHECK((hosts[2].name == "d" && hosts[2].threads == 3 && hosts[2].ssh_options == Words{"-p", "2222"}));
  CHECK(hosts[3].threads == 2);
}

TEST_CASE("a mistake in a hostfile is named with its line") {
  CHECK_THROWS_WITH(from_text("a\nb slot=2"), contains("lab:2: unknown key 'slot'"));
  CHECK_THROWS_WITH(from_text("a slots="), contains("lab:1: 'slots'"));
  CHECK_THROWS_WITH(from_text("a slots=3 max_slots=2"), contains("max_slots"));
  CHECK_THROWS_WITH(from_text("a:4"), contains("slots=N"));
  CHECK_THROWS_WITH(from_text("a\n/* b"), contains("lab:2:"));
  CHECK_THROWS_WITH(from_text(""), contains("no hosts"));
}

TEST_CASE("a plan lists the nodes without contacting their hosts") {
  const auto plan = detail::plan_machine(from_flags({"--hosts", "a.invalid:3,b.invalid,localhost:2"}));
  REQUIRE(plan.nodes.size() == 3);
  CHECK((plan.nodes[0].host == "localhost" && plan.nodes[0].threads == 2));
  CHECK((plan.nodes[1].host == "a.invalid" && plan.nodes[1].threads == 3));
  CHECK(plan.nodes[2].threads >= 1);
  CHECK(plan.guessed_hosts == Words{"b.invalid"});
}
