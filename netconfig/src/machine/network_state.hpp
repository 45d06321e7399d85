// A network on the driver: while it is being built, and until it has ended. control.hpp has the dialogue.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "machine/stragglers.hpp"
#include "network/arguments.hpp"
#include "network/session.hpp"

namespace tram::detail {

/// Who had an end of one of the driver's channels at the start.
struct Holder {
  static constexpr std::uint32_t driver = ~std::uint32_t{0};
  std::uint32_t channel;
  Side side;
  std::uint32_t placement;  ///< Or `driver`.
};

class NetworkState final : public NetworkBuilder {
 public:
  NetworkState(std::shared_ptr<Driver> driver, const Topology& topology);
  /// Another run of a plan that has no single channels.
  NetworkState(std::shared_ptr<Driver> driver, const Plan& plan);
  /// A line of processors on these workers, whatever the map. It must use no resident data, and so takes no part in
  /// recovery: only the loss of one of its own workers ends it, and its owner answers that.
  static std::unique_ptr<NetworkState> make_independent(std::shared_ptr<Driver> driver,
                                                        const std::vector<int>& workers);
  NetworkState(const NetworkState&) = delete;
  NetworkState& operator=(const NetworkState&) = delete;
  ~NetworkState() override;

  [[nodiscard]] const Plan& plan() const { return *plan_; }
  [[nodiscard]] Driver& driver() const { return *driver_; }
  [[nodiscard]] const std::vector<Holder>& holders() const { return holders_; }
  [[nodiscard]] const Domain& domain() const { return session_->domain(); }
  [[nodiscard]] bool started() const { return number_ > 0; }

  [[nodiscard]] bool awaits_start() const { return !started() && !cancelled_ && !plan_->placements.empty(); }
  /// Throws Error unless the caller is on worker 0.
  void require_own_thread() const;

  // Building. Each of these throws Error once the network has started.
  Array add(const Topology& topology, const std::vector<int>* chosen_workers = nullptr);
  void set_stack_bytes(std::size_t bytes);
  void open_channel(const std::string& name, std::uint16_t type, std::size_t capacity, End& out, End& in);
  FamilyId add_family(const std::string& name, std::uint16_t type, std::size_t capacity);
  Writer& begin_placement(std::uint32_t entry, int first, int count);
  void end_placement();

  // For the arguments of the process that is being placed.
  void write_end(Writer& writer, const End& end, EndType type) override;
  void check_own(const FamilyId& family) const override;
  void claim_links(const FamilyId& family) override;
  std::uint64_t claim_resident(const std::shared_ptr<ResidentHandle>& handle, bool read_only) override;

  // For recovery.
  /// Whether its plan alone can run it again: it has no single channels, and is given no ends.
  [[nodiscard]] bool is_repeatable() const;
  [[nodiscard]] bool is_independent() const { return is_independent_; }
  [[nodiscard]] bool has_lost_worker() const;
  /// Puts processor p on worker p, or on worker 0 if that is lost.
  void place_on_every_worker();
  void describe_family(std::uint16_t family, std::string_view purpose);
  [[nodiscard]] FamilyId family(std::uint16_t number) const { return {session_, number}; }
  /// Whether it has started, and the driver has not yet seen it end.
  [[nodiscard]] bool is_open() const { return started() && !ended_; }
  /// Whether finish() has returned, and not only seen the processes end.
  [[nodiscard]] bool has_finished() const { return finished_; }
  std::vector<std::uint64_t> used;     ///< The residents that its processes are given.
  std::vector<std::uint64_t> written;  ///< Those that they may change.
  bool covered = false;                ///< Whether whoever runs it will run it again after a loss.

  // From the driver.
  [[nodiscard]] bool is_at_work() const { return working_ > 0; }
  void start();
  void cancel();
  /// Has the watchdog watch for processes that keep an exception waiting. With no `cause`, it is leaving the driver.
  void watch_for_stragglers(std::optional<Failure> cause = {});
  /// Whether finish() gave up on processes that are still there, which must then be left as they are.
  [[nodiscard]] bool abandoned() const { return started() && working_ > 0; }
  /// Blocks until the processes have ended. It can be interrupted, and be called again.
  void finish();
  /// The failure, unless the driver has seen it already.
  [[nodiscard]] std::exception_ptr unseen_error() const;
  /// Throws the failure, if there is one.
  void throw_error();
  void mark_seen() { seen_ = true; }

  // From worker 0's loop.
  void on_failure(const Failure& failure);
  void on_done(int worker, const Done& done);
  /// Null unless an exception waits for the network.
  [[nodiscard]] Stragglers* stragglers() const { return stragglers_.get(); }
  /// If the run `goes_on`, the other nodes will still answer.
  void on_lost_node(const std::exception_ptr& error, bool goes_on);
  void wake_waiters();

 private:
  void require_unstarted() const;
  void settle_channels();
  void send_out_other_ends();
  void assign_again();
  void tell_others(Control kind);
  void await(FunctionRef<bool()> condition);

  std::shared_ptr<Driver> driver_;
  std::shared_ptr<Session> session_;
  std::shared_ptr<Plan> plan_ = std::make_shared<Plan>();
  std::vector<Holder> holders_;
  std::vector<std::vector<bool>> linked_;  ///< For each family, the addresses that have been given its links.
  std::vector<std::shared_ptr<ResidentHandle>> residents_;  ///< Their release must not overtake the start.

  /// Arguments that are ends of other channels than this network's. They are sent out at the start.
  using OtherEnds = std::vector<std::pair<End, EndType>>;
  std::vector<OtherEnds> other_ends_;  ///< By placement.

  struct Draft {
    Plan::Placement placement;
    Writer writer;
    std::vector<Holder> holders;
    OtherEnds other_ends;
  };
  std::optional<Draft> draft_;

  std::vector<int> placed_by_hand_;  ///< The first addresses of the arrays whose workers the map did not choose.
  int assigned_after_ = -1;          ///< How many nodes had been lost when its workers were chosen.
  std::uint32_t number_ = 0;
  std::vector<int> workers_;
  std::vector<bool> at_work_;  ///< By worker.
  std::size_t working_ = 0;
  std::uint64_t balance_ = 0;
  std::unique_ptr<Stragglers> stragglers_;
  std::vector<Process*> waiters_;
  std::exception_ptr error_;
  bool error_is_effect_ = false;
  bool cancelled_ = false;
  bool ended_ = false;
  bool is_independent_ = false;
  bool finished_ = false;
  bool seen_ = false;
};

/// The inside of the public handles.
struct NetworkAccess {
  static Network make(std::unique_ptr<NetworkState> state) { return Network(std::move(state)); }
  static std::unique_ptr<NetworkState>& state(Network& network) { return network.state_; }
  static std::uint16_t family(const Mesh& mesh) { return mesh.family_.number; }
  static Mesh mesh(const Network& network, std::uint16_t family) {
    Mesh mesh;
    mesh.family_ = network.state_->family(family);
    return mesh;
  }
};

}  // namespace tram::detail
