// A channel's home: the queues, the buffer, and the pairing of senders with receivers.
#pragma once

#include "buffer.hpp"
#include "channel_state.hpp"
#include "end_ledger.hpp"

namespace tram::detail {

/// The home's side of a claim. Its `process` is one that never waits, which keeps the inline path off it.
struct Request : Waiter {
  enum State : unsigned char { firm, held, unanswered, invited, pending, parked };
  std::uint64_t ticket = 0;
  Claim* claim = nullptr;  ///< If it is on this worker.
  State state = firm;
  bool is_moved = false;  ///< Whether its end has moved.
  Parcel parcel;

  [[nodiscard]] int worker() const { return static_cast<int>(ticket & 0xffff); }
  [[nodiscard]] bool tentative() const { return state >= unanswered; }
};

class Home : public ChannelState {
 public:
  /// The core must have been given Buffer::core_bytes.
  Home(Core& core, const ValueOps& ops, Domain* domain, const ChannelKey& key, std::size_t capacity);
  ~Home() override;

  void bind(const ChannelSpec& spec, Scheduler& scheduler) override;
  void add_end(Side side) final;
  void count_drop(Side side) override;
  void close_side(Side side) final;
  Prospect prospect(Side side) final;
  bool transfer(End& end, void* value) final;
  void watch(Claim& claim, Side side) final;
  void accept(Claim& claim, Side side) final;
  void close_claim(Claim& claim, Side side) final;
  void receive(Message message) final;

  // These are in home_moving.cpp.
  void send_end(MovedEnds& ends, int worker, EndTicket& ticket) final;
  /// Counts an end that has come home as one of its own.
  void take_end_back(const EndTicket& ticket);
  void forget_lost() final;
  void leave_machine() final;

 protected:
  /// Does all that the state of the queues and ends calls for.
  void settle();
  /// Completes the operations that can be.
  virtual void match();
  std::uint32_t count_waiting(Side side);
  void finish_all(Side side, Kind kind);

 private:
  [[nodiscard]] Buffer buffer() const { return {core(), ops(), capacity()}; }
  [[nodiscard]] bool anyone_waits() const { return !queue(sending).empty() || !queue(receiving).empty(); }
  void give_credit();

  /// What a home has once an end has moved. While a side's ledger is not empty, that counts as one of its ends.
  struct Moving {
    EndLedger ledgers[2];
    std::vector<Message> held_back;
  };
  Moving& moving();
  /// Takes the messages that only moved ends cause. Returns false if it is one for receive().
  bool receive_about_moving(Message& message);
  void release_held_back();
  void count_moved(Side side, int from, int to, int change);
  void change_ledger(Side side, FunctionRef<void(EndLedger&)> change);
  void remove_requests_of_lost_workers();

  /// Tells the trace which worker was served, if that is not obvious.
  void trace_partner(Side side, int worker) const;

  Request& add_request(Side side, std::uint64_t ticket, Request::State state);
  Request* find_request(Side side, std::uint64_t ticket);
  void remove_request(Request& request);
  Waiter* first_firm(Side side, Waiter* partner = nullptr);
  bool match_directly();
  bool match_through_buffer();
  void deliver(void* value, Waiter& receiver);
  void finish(Waiter& waiter, Side side, Kind kind, Message message = {});
  void answer(Request& request, Side side, Kind kind, Message message = {});
  void refuse_hopeless(Side side);
  void tell_tentative(Side side);

  std::unique_ptr<Moving> moving_;
  bool shared_ = false;            ///< Whether the ends of one side may be on several workers.
  std::uint32_t negotiators_ = 0;  ///< Requests that are held or tentative.
  std::uint32_t credits_ = 0;      ///< Values that have left the buffer since the putter was told.
  int putter_ = -1;                ///< The worker that may put, if any.
};

}  // namespace tram::detail
