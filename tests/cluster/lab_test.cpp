// An office's machines: a laptop that only drives, firewalls, hosts that are off or unequal, and Ctrl-Z.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "shell.hpp"
#include "support/test.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::test;
using nlohmann::json;

/// Solves a system on this machine, requires the bits that one thread gives, and returns the report.
json solve_on(const Shell& shell, const std::string& machine) {
  const std::string solve = "tram solve random:300x300 --grid 2x3 --json ";
  shell.must(solve + "--threads 1 -o one.npy");
  return json::parse(shell.must(fmt::format("{}{} -o x.npy && cmp one.npy x.npy", solve, machine)));
}

/// Suspends a run and resumes it, with job control as at a terminal, and prints the clock ticks that its nodes used
/// meanwhile.
std::string suspending(const std::string& machine, const std::string& ending) {
  return fmt::format(R"sh(set -m
tram demo array --processes 1024 --messages 100000000000 --threads 1 --node-timeout 1 {} & run=$!
ticks() {{ for pid in $nodes; do cut -d' ' -f14,15 /proc/$pid/stat; done | tr ' \n' ++ | sed 's/$/0/'; }}
until nodes=$(pgrep -f -- "^[^ ]*tram --tram-nod[e]" | while read -r pid; do grep -qsz "^MARK=$0$" /proc/$pid/environ && grep -qs 'tram-[0-9]' /proc/$pid/task/*/comm && echo $pid; done; true); [ $(wc -w <<<$nodes) = 2 ]; do sleep 0.05; done
sleep 0.3; kill -TSTP $run
until ps -o stat= -p $run | grep -q T; do sleep 0.05; done
before=$(($(ticks))); sleep 3; echo $(($(ticks) - before))
{}
for pid in $nodes; do while ps -o stat= -p $pid | grep -qv Z; do sleep 0.05; done; done)sh",
                     machine, ending);
}

void require_pause(const Shell& shell, const std::string& host) {
  shell.must(
      fmt::format(R"(printf '[[host]]\nname = "{}"\nnodes = {}\nenvironment = {{ MARK = "%s" }}\n' "$0" >pause.toml)",
                  host, host == "localhost" ? 3 : 2));
  const std::string ending = GENERATE(
      "kill -KILL $run",
      "kill -CONT $run; before=$(($(ticks))); until (($(ticks) > before + 50)); do sleep 0.1; done; kill -TERM $run");
  CHECK(std::stoi(shell.must(suspending("--cluster pause.toml", ending))) < 30);
}

}  // namespace

TEST_CASE("Ctrl-Z pauses local nodes, which go on with the driver or end with it") {
  require_pause(LocalShell(), "localhost");
}

TEST_CASE("Ctrl-Z pauses other hosts for longer than the node timeout", "[.hosts]") {
  require_pause(Testbed::get(), "ws1");
}

TEST_CASE("a driver that is not listed holds no tiles") {
  const json plan = json::parse(LocalShell().must("tram plan --hosts ws1:8,ws2:8 --json"));
  CHECK(plan.at("topology") == "grid 4x4");
  CHECK(plan.at("loads").at(0).at("processors") == 0);
  CHECK(plan.at("loads").at(16).at("processors") == 1);
}

TEST_CASE("the default grid is fine enough for the weights, and near square for a prime") {
  const LocalShell shell;
  shell.must(R"(printf '[[host]]\nname = "ws1"\nweight = 3\n[[host]]\nname = "ws2"\n' >two.toml)");
  const json weighted = json::parse(shell.must("tram plan --cluster two.toml --threads 1 --json"));
  CHECK(weighted.at("assignment") == json{1, 1, 1, 2});
  CHECK(json::parse(shell.must("tram plan --hosts ws1:9,ws2:8 --json")).at("topology") == "grid 4x8");
}

TEST_CASE("a run starts without a host that is down, if enough are left", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string machine = "--hosts ws1,ws2,ws3 --threads 1 --node-timeout 2 --min-hosts ";
  bed.must("testbed drop ws2 tcp dport 22");
  const json report = solve_on(bed, machine + "2");
  CHECK(report.at("nodes") == 3);
  CHECK_THAT(report.at("warnings").at(0).get<std::string>(), contains("going on without ws2"));
  const Outcome outcome = bed.run("tram solve random:9x9 " + machine + "3");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("on ws2") && contains("leaves 2 hosts"));
}

TEST_CASE("the driver works from behind NAT, and where only ssh passes", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must("testbed nat");
  if (GENERATE(false, true))
    bed.must("for host in ws1 ws3; do testbed drop $host iif eth0 ip saddr 192.0.2.10 tcp dport != 22; done");
  CHECK(solve_on(bed, "--hosts ws1,ws3,ws3 --threads 1").at("nodes") == 4);
  CHECK(solve_on(bed, "--hosts localhost,localhost,ws1 --threads 1 --no-encryption").at("nodes") == 3);
  CHECK(bed.within(15s, "! pgrep -f -- '--tram-nod[e]|tram_lin[e]'"));
  CHECK(bed.must("ls -A /run/tmp").empty());
}

TEST_CASE("the local host is known by any of its names and addresses", "[.hosts]") {
  // It has no sshd.
  const std::string name = GENERATE("DRIVER", "laptop.example", "192.0.2.10", "127.0.0.1");
  CHECK(solve_on(Testbed::get(), fmt::format("--hosts {}:1,ws1:1", name)).at("nodes") == 2);
}

TEST_CASE("an IPv6 host takes its threads, and is told from an IPv4 one", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  CHECK(json::parse(bed.must("tram plan --hosts '[2001:db8::1]:4' --json")).at("loads").at(4).at("host") ==
        "2001:db8::1");
  if (bed.run("ip -6 address show dev lan | grep -q 2001").status != 0) {
    WARN("this kernel has no IPv6");
    return;
  }
  bed.must("ip -n ws1 address replace 2001:db8::1/64 dev eth0 nodad");
  CHECK(solve_on(bed, "--hosts '[2001:db8::1]:2'").at("workers") == 3);
  CHECK_THAT(bed.run("tram solve random:9x9 --hosts '[2001:db8::1]:1,ws3:1' --launch-timeout 4").errors,
             contains("ws3 has an IPv4 address and 2001:db8::1 an IPv6 one"));
}

TEST_CASE("a home that is noexec, read-only or full gives way to /var/tmp", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string option = GENERATE("noexec", "ro", "size=64k");
  CAPTURE(option);
  bed.must(fmt::format("ssh ws1 'mkdir -p strict; mount -t tmpfs -o {} tmpfs strict; mount -t tmpfs tmpfs /var/tmp'",
                       option));
  bed.must(
      R"(printf '[[host]]\nname = "ws1"\nthreads = 1\nenvironment = { XDG_CACHE_HOME = "/run/home/strict" }\n' >strict.toml)");
  CHECK(solve_on(bed, "--cluster strict.toml").at("nodes") == 2);
  CHECK_THAT(bed.must("ssh ws1 'find strict /var/tmp -type f'"),
             contains("/var/tmp/tram-cache-0/") && !contains("strict"));
  bed.must("ssh ws1 'test $(stat -c %a /var/tmp/tram-cache-0) = 700'");
}

TEST_CASE("a cache that another user could change is passed over", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string flaw = GENERATE("mkdir tram-cache-0; chown nobody tram-cache-0",
                                    "mkdir other; ln -s other tram-cache-0", "chown nobody .; chmod -t .");
  CAPTURE(flaw);
  bed.must(fmt::format("ssh ws1 'mkdir -p spare; mount -t tmpfs tmpfs /var/tmp; cd /var/tmp; {}'", flaw));
  bed.must(R"(cat >spare.toml <<'END'
[[host]]
name = "ws1"
threads = 1
environment = { XDG_CACHE_HOME = "/proc/none", TMPDIR = "/run/home/spare" }
END)");
  CHECK(solve_on(bed, "--cluster spare.toml").at("nodes") == 2);
  CHECK_THAT(bed.must("ssh ws1 'find spare /var/tmp -type f; rm -r spare'"),
             contains("spare/") && !contains("/var/tmp"));
}

TEST_CASE("doctor saves the hosts with weights, and a run names hosts that idle or hold it up", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  // Arithmetic in SSE2 is several times slower than in anything later.
  bed.must(R"(cat >unequal.toml <<'END'
restarts = 1
[defaults]
threads = 1
[[host]]
name = "ws1"
ssh_options = ["-oSendEnv=\"A\\B\""]
[[host]]
name = "ws2"
environment = { OPENBLAS_CORETYPE = "Prescott", TRAM_KERNELS = "blas" }
END
tram doctor --cluster unequal.toml --save-cluster weighed.toml)");
  const json loads = json::parse(bed.must("tram plan --cluster weighed.toml --json")).at("loads");
  CHECK(loads.at(1).at("weight") == 1);
  CHECK(loads.at(1).at("processors") > loads.at(2).at("processors"));
  CHECK(loads.at(2).at("processors") > 0);
  CHECK_THAT(bed.must("cat weighed.toml"),
             contains("restarts = 1") && contains(R"(-oSendEnv=\"A\\B\")") && contains("Prescott"));
  CHECK_THAT(bed.run("tram solve random:5000x5000 --cluster unequal.toml --restarts 0 --no-check").errors,
             contains("ws2 held up the run"));
  CHECK_THAT(bed.run("tram solve random:9x9 --cluster unequal.toml --grid 1x1").errors,
             contains("leaves 1 worker on ws2 with nothing to do"));
}

TEST_CASE("the bar names a host that is slow to start, and pictures name hosts and purposes", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must(
      R"(printf '[[host]]\nname = "ws1"\n[[host]]\nname = "ws2"\nssh_options = ["-oProxyCommand=sh -c '"'sleep 1.5; exec ssh -W ws2:22 ws1'"'"]\n' >slow.toml)");
  const std::string shown = bed.must(
      "TERM=xterm script --quiet --return --command 'tram solve random:300x300 --cluster slow.toml --threads 1 --stats "
      "--graph g.dot --trace t.json' /dev/null");
  CHECK_THAT(shown, contains("starting ws2") && contains("  ws1") && contains("\"LU along a row\""));
  CHECK_THAT(bed.must("cat g.dot"), contains("node 2 on ws2") && contains("eliminator") &&
                                        !contains("generate_tiles") && contains("more networks"));
  CHECK_THAT(bed.must("cat t.json"), contains("node 1 on ws1, worker 1"));
}

#ifdef TRAM_PYTHON
TEST_CASE("the Python package runs on hosts that have no Python", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must("ssh ws3 'mount --bind /bin/false $(readlink -f " TRAM_PYTHON ") && ! " TRAM_PYTHON " -V'");
  CHECK(bed.must(R"sh(PYTHONPATH=$(dirname "$(command -v tram)")/../python )sh" TRAM_PYTHON R"sh( -c '
import numpy, tram
with tram.Machine(hosts=["ws2", "ws3"], threads=1) as machine:
    print(machine.nodes, tram.linalg.eigvalsh(numpy.diag(numpy.arange(300.0))).sum())')sh") == "3 44850.0\n");
}
#endif
