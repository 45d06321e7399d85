// One network on one worker: its processes, and the channels that they hold.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "network/failure.hpp"
#include "network/plan.hpp"
#include "network/wiring.hpp"

namespace tram::detail {

/// A placed process, or the driver if `network` is 0.
struct ProcessId {
  /// In place of a network, for a spawned process. `placement` is then its entry, and `address` its worker.
  static constexpr std::uint32_t spawned = UINT32_MAX - 1;
  std::uint32_t network = 0;
  std::uint32_t placement = 0;
  int address = 0;
  friend auto operator<=>(const ProcessId&, const ProcessId&) = default;
};

/// What a session needs of the worker that it runs on. A watch lasts until what is returned for it is dropped.
class SessionHost : public Transport {
 public:
  [[nodiscard]] virtual Scheduler& scheduler() = 0;
  [[nodiscard]] virtual int node_of(int worker) const = 0;
  /// That processor's value of a Resident, which is null at first.
  virtual std::shared_ptr<void>& resident(std::uint64_t number, int processor) = 0;
  virtual void report_failure(std::uint32_t network, const Failure& failure) = 0;
  /// All the network's processes here have ended. `balance` is that of Session::add_to_balance.
  virtual void report_done(std::uint32_t network, const ChannelTraffic& traffic, std::uint64_t balance) = 0;
  /// Watches for a process that does not yield, and so keeps a cancelled network from ending.
  [[nodiscard]] virtual std::shared_ptr<void> watch_cancelled(std::uint32_t network) = 0;
};

class Session final : public Directory,
                      public Task,
                      public PlacementContext,
                      public std::enable_shared_from_this<Session> {
 public:
  /// On the driver, `draft` is the plan as it grows, which names the channels before the start.
  explicit Session(SessionHost& host, const Plan* draft = nullptr);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() override;

  [[nodiscard]] Domain& domain() const { return *domain_; }
  [[nodiscard]] std::uint32_t number() const { return domain_->network(); }
  /// Null before the start.
  [[nodiscard]] const Plan* plan() const { return plan_.get(); }
  /// Only after the start.
  [[nodiscard]] Wiring& wiring() { return *wiring_; }
  [[nodiscard]] ProcessId id_of(const Process& root) const;

  /// From now on its channels answer. That runs none of the user's code, so the stand-in may do it.
  void open(std::uint32_t number, std::shared_ptr<const Plan> plan);
  /// Reads the arguments, and makes the processes.
  void start_processes();
  void handle(Message message);
  /// With an `error`, the driver's ends throw it.
  void cancel(std::exception_ptr error = nullptr);
  /// The sum over all workers must be 0 when the network ends: that is how members of a group show that they agreed.
  void add_to_balance(std::uint64_t amount) { balance_ += amount; }
  /// Whether tidy() has something to do.
  [[nodiscard]] bool untidy() const { return closes_due() || done_is_due(); }
  /// Makes late closes, and tells the driver once the processes have ended.
  void tidy();
  /// The second part of that. The first is not for the stand-in, which cannot tell whether an exception is on its way.
  void report_if_done();

  // For the arguments of the process that is being started.
  static Session& of(const Reader& reader) { return static_cast<Session&>(Wire::context(reader)); }
  [[nodiscard]] const Site& site() const { return site_; }
  [[nodiscard]] SessionHost& host() const { return *host_; }
  /// The process's ports in a set of links. Those of its first set are fetched into the cache before it runs.
  Ports find_ports(std::uint16_t family);
  void read_end(Reader& reader, End& end) override;

 private:
  struct Placed {
    std::unique_ptr<Call> call;
    Process* process;  ///< Null unless it is running.
    std::uint32_t placement;
    int address;
    const Lead* leads = nullptr;
  };

  [[nodiscard]] ChannelSpec spec(const ChannelKey& key) const override { return plan_->spec(key); }
  [[nodiscard]] std::string name(const ChannelKey& key) const override;
  [[nodiscard]] bool is_transient(const ChannelKey& key) const override;
  void on_broken() override { cancel(); }
  void run(Process& self) override;
  void finished(Process& self, std::exception_ptr error) noexcept override;
  void describe(const Process& self, std::span<char> name) const noexcept override;

  [[nodiscard]] bool closes_due() const;
  [[nodiscard]] bool done_is_due() const { return (has_started_ || cancelled_) && running_ == 0 && !reported_; }
  void take_in_moved_ends();
  void read_calls();
  void describe(const Placed& placed, std::span<char> name) const noexcept;
  /// `culprit` may be null.
  void fail(const std::exception_ptr& error, const Placed* culprit);

  SessionHost* host_;
  std::shared_ptr<Domain> domain_;
  std::shared_ptr<const Plan> plan_;
  std::vector<Placed> placed_;
  std::vector<End> moved_ends_;  ///< From open() until the arguments are read, in that order.
  std::size_t moved_ends_read_ = 0;
  std::optional<Wiring> wiring_;
  Site site_;
  const Plan* draft_;
  std::shared_ptr<void> watch_;  ///< From a cancellation until the processes end.
  std::uint64_t balance_ = 0;
  std::size_t running_ = 0;
  std::optional<ErrorKind> failure_;
  bool has_started_ = false;
  bool cancelled_ = false;
  bool reported_ = false;
};

}  // namespace tram::detail
