// A machine begins with two rounds in which all ranks hear all: rank 0's order, and then what each finds on its host.
// So all work out the same nodes, or the same reason why there can be none.
#include "ranks.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sched.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <map>

#include "config/host_facts.hpp"
#include "launch_message.hpp"
#include "machine/fabric.hpp"
#include "program.hpp"
#include "support/refuse.hpp"
#include "tram/channels/detail/mpi_link.hpp"
#include "tram/netconfig/detail/option_names.hpp"

namespace tram::detail {
namespace {

thread_local MpiPort* led_port = nullptr;
std::atomic<bool> ranks_in_use = false;

/// The cores that this process is bound to.
std::vector<int> own_binding() {
  std::array<cpu_set_t, 8> mask{};
  sched_getaffinity(0, sizeof mask, mask.data());
  std::vector<int> cores;
  for (int core = 0; core < static_cast<int>(8 * sizeof mask); ++core) {
    if (CPU_ISSET_S(core, sizeof mask, mask.data())) cores.push_back(core);
  }
  return cores;
}

LaunchMessage parse_line(std::string_view line) { return LaunchMessage::parse(line.substr(0, line.find('\n'))); }

/// A rank gets a worker for each core of its binding, but shares a core with the others that are bound to it.
std::vector<NodeInfo> meet_ranks(MpiPort& port, int threads) {
  const HostFacts own = measure_host();
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  const std::vector<std::string> lines =
      port.all_gather(LaunchMessage("host", own_build(), std::string(name.data()), own.identity, own.cores,
                                    own.free_bytes, own.process_limit, own_binding())
                          .line());

  std::vector<NodeInfo> nodes(port.size);
  std::vector<HostFacts> facts(port.size);
  std::vector<std::string> builds(port.size);
  std::vector<std::vector<int>> bindings(port.size);
  std::map<std::string, std::map<int, int>> claims;  // By host and core.
  for (int rank = 0; rank < port.size; ++rank) {
    HostFacts& host = facts[rank];
    parse_line(lines[rank])
        .take(builds[rank], nodes[rank].host, host.identity, host.cores, host.free_bytes, host.process_limit,
              bindings[rank]);
    if (builds[rank] != builds[0])
      throw Error(ErrorKind::launch,
                  fmt::format("rank {} on {} runs another program than rank 0", rank, nodes[rank].host));
    for (const int core : bindings[rank]) ++claims[host.identity][core];
  }
  std::size_t workers = 0;
  for (int rank = 0; rank < port.size; ++rank) {
    std::map<int, int>& cores = claims[facts[rank].identity];
    double share = 1e-6;
    for (const int core : bindings[rank]) share += 1.0 / cores[core];
    workers += nodes[rank].threads = threads > 0 ? threads : std::clamp(static_cast<int>(share), 1, facts[rank].cores);
    facts[rank].cores = static_cast<int>(cores.size());
  }
  if (workers > max_workers) refuse(fmt::format("a machine has at most {} workers", max_workers));
  share_resources(facts, nodes);
  return nodes;
}

class RankMembership final : public Membership {
 public:
  RankMembership(MpiPort& port, int threads, std::string settings)
      : rank_(port.rank), settings_(std::move(settings)), nodes_(meet_ranks(port, threads)) {
    int workers = 0;
    for (const NodeInfo& node : nodes_) workers += node.threads;
    if (port.size > 1) link_ = MpiLink::create(port, workers, !nodes_[rank_].oversubscribed);
    ranks_in_use = true;
  }
  ~RankMembership() override {
    if (link_) link_->close();
    ranks_in_use = false;
  }

  [[nodiscard]] int node() const override { return rank_; }
  [[nodiscard]] const std::vector<NodeInfo>& nodes() const override { return nodes_; }
  [[nodiscard]] const std::string& settings() const override { return settings_; }
  [[nodiscard]] NodeLink* link() override { return link_.get(); }
  void start(LinkListener& listener) override {
    if (link_) link_->start(listener);
  }
  void wait_for_stop() override { link_->await_close(); }

 private:
  int rank_;
  std::string settings_;
  std::vector<NodeInfo> nodes_;
  std::unique_ptr<MpiLink> link_;
};

/// What a launcher has told this process of the job's size.
struct LauncherSize {
  const char* variable = "";
  long processes = 0;
};

/// mpirun starts its helpers with srun, so Slurm's variable counts only where no other is set.
LauncherSize read_launcher_size() {
  for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(variable)) return {variable, std::strtol(value, nullptr, 10)};
  }
  return {};
}

std::string file_with(const void* function) {
  Dl_info found{};
  return dladdr(function, &found) != 0 ? found.dli_fname : "an unknown file";
}

/// Calls go to the first MPI that the process loaded, which would abort on the handles of any other. A profiler
/// replaces only the names without the P.
void require_one_mpi(void* library) {
  const void* const own = dlsym(library, "PMPI_Init");
  const void* const first = dlsym(RTLD_DEFAULT, "PMPI_Init");
  if (own == nullptr || first == nullptr || own == first) return;
  refuse(
      fmt::format("this program uses the MPI in {}, but Tram was built for the one in {}; build libtram_mpi.so with "
                  "the program's mpicxx and name it in TRAM_MPI_LIBRARY, or build the program with Tram's MPI",
                  file_with(first), file_with(own)));
}

/// The ranks of the whole job, for which Tram started MPI.
struct World {
  LauncherSize launched = read_launcher_size();  ///< First, since an MPI that starts alone may set these variables.
  std::unique_ptr<MpiPort> port = open_mpi_port(nullptr);
  pid_t owner = getpid();

  static World& get() {
    static World world;
    return world;
  }
  ~World() {
    // A program that exits in the middle of a run cannot end MPI in good order, and its launcher then ends the job.
    if (ranks_in_use || getpid() != owner) {
      [[maybe_unused]] const MpiPort* const left_open = port.release();
    } else if (port->rank == 0) {
      port->all_gather(LaunchMessage("end").line());
    }
  }
};

}  // namespace

std::unique_ptr<MpiPort> open_mpi_port(const void* communicator) {
  const char* const chosen = std::getenv("TRAM_MPI_LIBRARY");
  // Open MPI's plug-ins need its symbols to be global.
  void* const library = dlopen(chosen != nullptr ? chosen : "libtram_mpi.so", RTLD_NOW | RTLD_GLOBAL);
  auto* const open = library != nullptr ? reinterpret_cast<OpenMpiPort*>(dlsym(library, open_mpi_port_name)) : nullptr;
  if (open == nullptr) {
    refuse(
        fmt::format("Tram's library for MPI cannot be loaded ({}); install an MPI, such as libopenmpi-dev and "
                    "openmpi-bin, and build Tram again",
                    dlerror()));
  }
  require_one_mpi(library);
  std::unique_ptr<MpiPort> port(open(communicator));
  if (!port)
    refuse(communicator != nullptr ? "tram::mpi::run needs an MPI that is initialized, and not finalized"
                                   : "this program has started MPI itself, so it must use tram::mpi::run in place of " +
                                         spell({"MachineOptions", "mpi"}));
  return port;
}

RankLeader::RankLeader(MpiPort& port) : port_(&port) { led_port = port_; }

RankLeader::~RankLeader() {
  led_port = nullptr;
  port_->all_gather(LaunchMessage("end").line());
}

void serve_ranks(MpiPort& port) {
  for (;;) {
    LaunchMessage order = parse_line(port.all_gather({})[0]);
    if (order.kind() == "end") return;
    int threads = 0;
    std::string settings;
    order.take(threads, settings);
    std::unique_ptr<Membership> membership;
    try {
      membership = std::make_unique<RankMembership>(port, threads, settings);
    } catch (const Error&) {
      continue;  // Rank 0 has the same, and reports it.
    }
    serve_as_node(std::move(membership));
  }
}

void Membership::join_world() {
  MpiPort& port = *World::get().port;
  // An MPI that does not understand the launcher makes each process a job of its own.
  if (const LauncherSize launched = World::get().launched; port.size == 1 && launched.processes > 1) {
    refuse(
        fmt::format("the launcher started {} processes ({}), but MPI sees each alone; use the mpirun of the MPI that "
                    "Tram was built with, or give srun --mpi=pmix or --mpi=pmi2",
                    launched.processes, launched.variable));
  }
  if (port.rank == 0) return;
  serve_ranks(port);
  std::exit(0);  // NOLINT(concurrency-mt-unsafe): the workers have been joined.
}

std::unique_ptr<Membership> lead_ranks(const MachineOptions& options, const std::string& settings) {
  if (led_port == nullptr) Membership::join_world();
  MpiPort& port = led_port != nullptr ? *led_port : *World::get().port;
  if (options.nodes != 0 || !options.hosts.empty() || !options.node_program.empty())
    refuse("a machine of MPI's ranks takes no nodes, hosts or node program");
  if (options.restarts != 0 || options.min_hosts != 0)
    refuse(fmt::format("MPI ends a job that loses a rank, so it allows neither {} nor {}",
                       spell({"MachineOptions", "restarts"}), spell({"MachineOptions", "min_hosts"})));
  if (options.threads < 0) refuse("the number of threads cannot be negative");
  if (!port.any_thread)
    throw Error(ErrorKind::launch, "this MPI does not grant MPI_THREAD_SERIALIZED, which Tram needs");
  if (ranks_in_use) refuse("the ranks already belong to another tram::Machine");
  port.all_gather(LaunchMessage("machine", options.threads, settings).line());
  return std::make_unique<RankMembership>(port, options.threads, settings);
}

}  // namespace tram::detail
