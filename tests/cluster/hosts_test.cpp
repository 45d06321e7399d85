// Nodes on other hosts, started through a real sshd or a real Slurm.
#include <fmt/format.h>

#include "shell.hpp"
#include "support/test.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::test;

const std::string solve = "tram solve a.npy --grid 2x2 --block 32";
const std::string three_hosts = " --hosts ws1,ws2,ws3 --threads 1";

/// Runs a command that solves a.npy into x.npy, and returns its output.
std::string require_same_bits(const Testbed& bed, const std::string& command) {
  bed.must("rm -f x.npy; test -e one.npy || { tram convert random:300x300 -o a.npy; " + solve +
           " -o one.npy --threads 1; }");
  return bed.must(command + " --json -o x.npy; cmp one.npy x.npy");
}

/// The testbed has its own process IDs, so this sees no other run's nodes.
void require_nothing_left(const Testbed& bed) {
  CHECK(bed.within(15s, "! pgrep -f -- '--tram-nod[e]|tram_lin[e]'"));
  CHECK(bed.must("ls -A /run/tmp").empty());
}

void require_failure(const Testbed& bed, Job& job, const std::vector<std::string>& phrases) {
  const Stopwatch stopwatch;
  const Outcome outcome = job.finish();
  CHECK(stopwatch.seconds() < 15);
  CHECK(outcome.status == 3);
  for (const std::string& phrase : phrases) CHECK_THAT(outcome.errors, contains(phrase));
  require_nothing_left(bed);
}

}  // namespace

TEST_CASE("three hosts solve with the same bits as one thread, with nothing installed there", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must(
      R"sh(ssh ws3 "! test -e $(command -v tram) && ! test -e $(ldd $(command -v tram) | awk '/libopenblas/ { print $3 }')")sh");
  const std::string report = require_same_bits(bed, solve + three_hosts);
  CHECK_THAT(report, contains("\"nodes\":4"));
  CHECK_THAT(report, !contains("Welcome"));

  const auto cached = [&](const std::string& host) {
    return bed.must("ssh " + host + " 'find .cache/tram -type f -printf \"%f %i\\n\" | sort'");
  };
  const std::string bare_host = cached("ws3");
  CHECK_THAT(cached("ws1"), contains("tram ") && !contains("lib"));
  CHECK_THAT(cached("ws2"), contains("libc.so"));
  CHECK_THAT(bare_host, contains("libopenblas") && !contains("libc.so"));
  bed.must("ssh ws3 'test $(stat -c %a .cache/tram) = 700'");

  // The next run copies nothing, but for a file that has been damaged.
  bed.must("ssh ws1 'truncate -s 1000 .cache/tram/*/tram'");
  require_same_bits(bed, solve + three_hosts + " --no-encryption");
  CHECK(cached("ws3") == bare_host);
  require_nothing_left(bed);
}

TEST_CASE("a host reads and writes a file itself only if it is the driver's very file", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  // All hosts see /run/etc, but each has a /run/work of its own, where ws1 gets a namesake of the same size.
  bed.must("tram convert random:500x500 -o big.npy && cp big.npy /run/etc/big.npy");
  bed.must("tram convert random:500x500 --seed 2 -o - --output-format npy | ssh ws1 'cat >/run/work/big.npy'");
  const auto bytes_to_copy_in = [&](const std::string& folder) {
    const std::string report = bed.must(fmt::format(
        "tram convert {0}/big.npy -o {0}/copy.npy --hosts localhost,ws1 --threads 1 --json && cmp big.npy {0}/copy.npy",
        folder));
    CHECK(bed.must("find " + folder + " -name '.tram-*'").empty());
    return std::stol(report.substr(report.find("remote_bytes") + 14));
  };
  CHECK(bytes_to_copy_in("/run/etc") < 1000);
  CHECK(bytes_to_copy_in("/run/work") > 1'000'000);
}

TEST_CASE("a cluster file's settings reach the host as text", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string awkward = R"sh(it's "$(touch /run/tmp/a)" `touch /run/tmp/b` \ * !)sh";
  bed.must(fmt::format(R"sh(cat >name <<'END'
/run/etc/{0}
END
program=/run/etc/$(tr / _ <name); cp "$(command -v cluster_probe)" "$program"
cat >odd.toml <<END
[[host]]
name = "localhost"
nodes = 2
threads = 1
[[host]]
name = "ws1"
nodes = 12
threads = 1
interface = "eth0"
ports = [7000, 7011]
program = '''$program'''
environment = {{ ODD = '''$(cat name)
second line''' }}
END)sh",
                       awkward));
  bed.must("testbed drop ws1 'iif eth0 tcp flags syn / syn,ack tcp dport != { 22, 7000-7011 }'");
  CHECK_THAT(bed.must("cluster_probe speak ODD --cluster odd.toml"),
             contains(fmt::format("{0}/run/etc/{1}\n{0}second line\n{0}in two parts\n", "[node 13 on ws1] ", awkward)));
  require_nothing_left(bed);
}

TEST_CASE("the user's ssh configuration neither breaks a launch nor is broken by one", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const auto configure = [&](const std::string& lines) { bed.must("cat >~/.ssh/config <<'END'\n" + lines + "\nEND"); };
  SECTION("a command and a forwarded port") {
    configure(
        "RemoteCommand sleep 100\nRequestTTY force\nLocalForward 22 ws2:22\nLocalForward 192.0.2.77:9 ws2:22\n"
        "ExitOnForwardFailure yes\nPermitLocalCommand yes\nLocalCommand touch /run/tmp/ran");
    require_same_bits(bed, solve + " --hosts ws1 --threads 1 --launch-timeout 20");
  }
  SECTION("a login that begins during a run outlives it") {
    configure("ControlMaster auto\nControlPath /run/etc/master-%h");
    Job probe = bed.start("cluster_probe laps --hosts ws1 --threads 1 <&0 & wait $!");
    const auto pids = await_nodes(probe);
    Job login = bed.start("ssh ws1 'echo in; read -r line; echo still here'");
    login.await("in\n");
    bed.must("kill -STOP " + pids.at(1) + " && pkill -KILL -P " + pids.at(0) + " ssh");
    (void)bed.run("kill -KILL " + pids.at(1));  // The end of its login may have hung it up already.
    CHECK(probe.finish().status == 3);
    login.end_input();
    CHECK_THAT(login.finish().output, contains("still here"));
  }
  SECTION("a jump host that would prompt fails at once, even at a terminal") {
    configure("Host ws1\nProxyJump ws2\nHost ws2\nUserKnownHostsFile /dev/null\nStrictHostKeyChecking ask");
    Job probe = bed.start("script --quiet --return --command 'cluster_probe laps --hosts ws1' /dev/null >&2");
    require_failure(bed, probe, {"on ws1", "key"});
  }
  require_nothing_left(bed);
}

TEST_CASE("a host's limit on memory gives it fewer workers, or is named", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const auto limit_to = [&](int kibibytes, int threads) {
    bed.must(fmt::format(R"sh(printf '#!/bin/sh\nulimit -v {}\nexec %s "$@"\n' "$(command -v tram)" >/run/etc/limited
chmod +x /run/etc/limited
printf '[[host]]\nname = "ws1"\nprogram = "/run/etc/limited"\n{}' >limited.toml)sh",
                         kibibytes, threads > 0 ? fmt::format("threads = {}\\n", threads) : ""));
  };
  limit_to(2'000'000, 16);
  for (const std::string command : {"solve random:3000x3000", "doctor"}) {
    const Outcome outcome = bed.run("tram " + command + " --cluster limited.toml");
    CHECK(outcome.status == (command == "doctor" ? 3 : 2));
    CHECK_THAT(outcome.errors, contains("on ws1") && contains("ulimit -v"));
  }
  limit_to(900'000, 0);
  CHECK_THAT(require_same_bits(bed, solve + " --cluster limited.toml"), contains("\"nodes\":2"));
  require_nothing_left(bed);
}

TEST_CASE("a host with another build of OpenBLAS gives the same bits, and doctor names it", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string build = GENERATE("serial", "openmp");
  bed.must(fmt::format(R"sh(printf '[[host]]\nname = "ws1"\nthreads = 2\nenvironment = {{ LD_LIBRARY_PATH = "%s" }}\n' \
                             /usr/lib/*/openblas-{} >other.toml)sh",
                       build));
  require_same_bits(bed, solve + " --cluster other.toml");
  CHECK_THAT(bed.must("tram doctor --cluster other.toml --json"), contains("\"blas_build\":\"" + build));
}

TEST_CASE("a Slurm allocation solves with the same bits as one thread", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must("testbed slurm; testbed drop ws1 tcp dport 22");
  CHECK_THAT(require_same_bits(bed, "env -u SLURM_JOB_ID salloc --quiet --ntasks=3 " + solve), contains("\"nodes\":4"));

  // In a batch job the driver is itself on a compute host, and counts as one of the tasks.
  bed.must(
      "env -u SLURM_JOB_ID sbatch --quiet --ntasks=3 --output=batch.log --wrap='cluster_probe speak "
      "SLURM_JOB_NAME; echo done $?'");
  CHECK(bed.within(30s, "grep -q ^done batch.log"));
  CHECK_THAT(bed.must("grep -v yyy batch.log"), contains("[node 2 on ws1] tram-node") && contains("done 0"));

  const std::string allocation = "env -u SLURM_JOB_ID salloc --quiet --ntasks=3 ";
  CHECK_THAT(require_same_bits(bed, allocation + "env SLURM_LABELIO=1 " + solve), contains("\"nodes\":4"));
  for (const std::string shape :
       {"--gpus=4", "--nodes=2 --gpus=4 --ntasks-per-gpu=1", "--nodes=2 --ntasks=2 --gpus-per-task=2",
        "--gpus=4 --cpus-per-gpu=1", "--nodes=2 --gres=gpu:1"}) {
    const std::string command = fmt::format("env -u SLURM_JOB_ID salloc --quiet --partition=pair {} {}", shape, solve);
    CHECK_THAT(require_same_bits(bed, command),
               contains(shape.ends_with("tasks-per-gpu=1") ? "\"nodes\":5" : "\"nodes\":3"));
  }
  // One task of a farm has its own core, and none of the others'.
  CHECK_THAT(require_same_bits(bed, allocation + "srun -N1 -n1 -c1 --exact " + solve),
             contains("\"nodes\":1") && contains("\"threads\":1"));

  Job probe = bed.start("env -u SLURM_JOB_ID salloc --quiet --ntasks=2 cluster_probe laps");
  const auto pids = await_nodes(probe);
  bed.must(fmt::format("kill -STOP {}; kill -KILL {}", pids.at(1), pids.at(2)));
  const Outcome outcome = probe.finish();
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.errors, contains("node 2 on ws1"));
  require_nothing_left(bed);
}

TEST_CASE("a remote node that is lost ends the run in time, by name, and leaves nothing", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const auto [fault, timeout, seen] = GENERATE(table<std::string, std::string, std::string>({
      {"kill -KILL $node", "", "was killed by signal 9"},
      {"kill -STOP $node", "", "sent nothing for 10 s"},
      {"ip link set to-ws3 nomaster", " --node-timeout 2", "sent nothing for 2 s"},
      {"testbed drop ws3 ip saddr 192.0.2.1", " --node-timeout 2", "sent nothing for 2 s"},
      {"testbed reset ws3", " --node-timeout 4", "had its connection broken"},
  }));
  INFO(fault);
  Job probe = bed.start("cluster_probe laps --hosts ws1,ws3 --threads 1" + timeout);
  bed.must(fmt::format("node={}; {}", await_nodes(probe).at(2), fault));
  require_failure(bed, probe, {"node 2 on ws3", seen});
}

TEST_CASE("remote nodes that lose the driver exit by themselves", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string signal = GENERATE("KILL", "STOP");
  Job probe = bed.start("cluster_probe laps --hosts ws1,ws3 --threads 1 --node-timeout 2 <&0 & wait $!");
  const auto pids = await_nodes(probe);
  bed.must(fmt::format("kill -{} {}", signal, pids[0]));
  CHECK(bed.within(15s, fmt::format("! ps -o stat= -p {},{} | grep -v Z", pids[1], pids[2])));
  if (signal == "STOP") bed.must("kill -CONT " + pids[0]);
  CHECK(probe.finish().status == (signal == "STOP" ? 3 : 128 + SIGKILL));
  require_nothing_left(bed);
}

TEST_CASE("a remote node that is cut off before the run starts exits by itself", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must(R"sh(cat >/run/etc/cut <<END
#!/bin/sh
$(command -v ip) link set eth0 down
exec $(command -v cluster_probe) "\$@"
END
chmod +x /run/etc/cut
printf '[[host]]\nname = "ws1"\nprogram = "/run/etc/cut"\n' >cut.toml)sh");
  const std::string node_runs = "pgrep -f -- '^[^ ]*cluster_probe --tram-nod[e]'";
  Job probe = bed.start("cluster_probe laps --cluster cut.toml --threads 1 --launch-timeout 4");
  CHECK(bed.within(15s, node_runs));
  CHECK(probe.finish().status == 3);
  CHECK(bed.within(30s, "! " + node_runs));
  require_nothing_left(bed);
}

TEST_CASE("other hosts can reach a node that the driver reached by loopback", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must(R"sh(cat >loop.toml <<'END'
[[host]]
name = "ws1"
ssh_options = ["-oHostName=127.0.0.1", "-oHostKeyAlias=ws1"]
[[host]]
name = "ws2"
END)sh");
  const std::string from_ws1 = "nsenter --net=/run/netns/ws1 ";
  CHECK_THAT(require_same_bits(bed, from_ws1 + solve + " --cluster loop.toml --threads 1 --launch-timeout 20"),
             contains("\"nodes\":3"));
  require_nothing_left(bed);
}

TEST_CASE("a launch that fails says where and why, and leaves nothing", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const auto [preparation, host, said] = GENERATE(table<std::string, std::string, std::string>({
      {"testbed drop ws1 ip saddr 192.0.2.10", "", "timed out"},
      {"", "user = 'nobody'", "Permission denied"},
      {"", "ssh_options = ['-oUserKnownHostsFile=/dev/null']", "accept the host's key"},
      {"", "program = '" TRAM_COMMAND "'", "another build"},
      {"", "program = 'nonesuch'", "no program at nonesuch"},
      {"", "program = '/bin/false'", "exited with status 1 before it joined"},
      {"mkdir /run/etc/stiff; echo 'echo Read-only; false' >/run/etc/stiff/mkdir; chmod +x /run/etc/stiff/mkdir",
       "environment = { PATH = '/run/etc/stiff:/usr/bin:/bin' }", "no private cache for the program (Read-only)"},
      {"", "address = '192.0.2.2'", "no address or interface '192.0.2.2'"},
      {"", "nodes = 2\nports = [22, 23]", "no port from 22 to 23"},
      {"mkdir /run/etc/arm; echo 'echo Linux vax' >/run/etc/arm/uname; chmod +x /run/etc/arm/uname",
       "environment = { PATH = '/run/etc/arm:/usr/bin:/bin' }", "its architecture is Linux vax"},
      {"testbed drop ws1 ip saddr 192.0.2.3", "", "cannot connect to node 1 on ws1 at tcp://192.0.2.1:"},
  }));
  INFO(preparation << host);
  bed.must(fmt::format("{}\ncat >two.toml <<'END'\n[[host]]\nname = 'ws1'\n{}\n[[host]]\nname = 'ws3'\nEND",
                       preparation, host));
  Job probe = bed.start("cluster_probe laps --cluster two.toml --threads 1 --node-timeout 2 --launch-timeout 6");
  require_failure(bed, probe, {"on ws1", said});
}

TEST_CASE("the answer is still right over a link with delay or loss", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  SECTION("20 ms of delay") {
    bed.must("testbed delay");
    require_same_bits(bed, solve + three_hosts);
  }
  SECTION("1% loss") {
    bed.must("for host in ws1 ws2 ws3; do testbed drop $host numgen inc mod 100 == 0; done");
    require_same_bits(bed, solve + three_hosts);
    CHECK_THAT(bed.must("ip netns exec ws1 nft list ruleset"), !contains("packets 0 ") && !contains("packets 1 "));
  }
}

TEST_CASE("a node behind a slow link is not lost", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  bed.must("cluster_probe busy 0 --hosts ws1; tc qdisc add dev to-ws1 root tbf rate 8mbit burst 32k latency 50ms");
  const Stopwatch stopwatch;
  CHECK_THAT(bed.must("cluster_probe bulk 4000000 --hosts ws1 --node-timeout 2"), contains("4000000 bytes"));
  CHECK(stopwatch.seconds() > 3);
}

TEST_CASE("strangers at a node's port neither get in nor disturb the run", "[.hosts]") {
  const Testbed& bed = Testbed::get();
  const std::string flag = GENERATE("", " --no-encryption");
  bed.must(R"(printf '[[host]]\nname = "ws1"\nports = [7100, 7100]\n' >port.toml)");
  Job probe = bed.start("cluster_probe laps --cluster port.toml --threads 1" + flag);
  await_nodes(probe);
  bed.must("cluster_stranger 192.0.2.1 7100");
  probe.end_input();
  const Outcome outcome = probe.finish();
  CHECK(outcome.status == 0);
  CHECK(outcome.errors.empty());
}
