// The parts of a spawned process that know the types of its function. src/machine/spawner.hpp describes the whole.
#pragma once

#include <memory>
#include <optional>
#include <tuple>

#include "tram/channels/detail/select.hpp"
#include "tram/netconfig/detail/entry.hpp"

namespace tram {
template <class Result>
class Future;
}

namespace tram::detail {

struct SpawnFailure;

/// A place in a circular list, which can be left without knowing the list.
struct ListLink {
  ListLink() = default;
  ListLink(const ListLink&) = delete;
  ListLink& operator=(const ListLink&) = delete;
  ~ListLink() { unlink(); }
  [[nodiscard]] bool is_alone() const { return next == this; }
  void push_back(ListLink& link) {
    link.unlink();
    link.previous = previous;
    link.next = this;
    previous->next = &link;
    previous = &link;
  }
  void unlink() {
    previous->next = next;
    next->previous = previous;
    previous = next = this;
  }
  ListLink* previous = this;
  ListLink* next = this;
};

/// The record of a spawn. Its future has one, and so does the worker that runs it if that is another.
class Spawned : public Call, public ListLink {
 public:
  enum class State : unsigned char { pending, running, sent, ended };
  /// What crosses to another worker: first the arguments, and then back the result.
  enum class Cargo : unsigned char { arguments, result };

  [[nodiscard]] virtual bool holds_ends(Cargo cargo) const = 0;
  virtual void write(Cargo cargo, Writer& writer) const = 0;
  virtual void read_result(Reader& reader) = 0;
  /// These two serve between threads, in place of write and read.
  [[nodiscard]] virtual std::unique_ptr<Spawned> move_arguments_out() = 0;
  virtual void move_result_in(Spawned& other) = 0;
  virtual void drop_arguments() = 0;

  std::uint32_t entry = 0;
  State state = State::pending;
  bool has_result = false;
  bool was_given_ends = false;
  bool is_taken = false;       ///< Whether the holder has seen the outcome, or has given it up.
  int other_worker = -1;       ///< The one that runs it, or the one that has its future.
  std::uint64_t number = 0;    ///< Once it has left its future's worker.
  Process* process = nullptr;  ///< While it runs here.
  Process* waiter = nullptr;
  std::shared_ptr<const SpawnFailure> failure;
  LocalChannel<char> done;  ///< Made for an ALT. It closes at the end.
};

template <class Result>
class SpawnedWith : public Spawned {
 public:
  using Stored = std::conditional_t<std::is_void_v<Result>, bool, Result>;
  void read_result(Reader& reader) final { result.emplace(reader.read<Stored>()); }
  void move_result_in(Spawned& other) final { result.emplace(std::move(*static_cast<SpawnedWith&>(other).result)); }
  std::optional<Stored> result;
};

template <auto Function, class Returned, class... Parameters>
class BoundSpawn final : public SpawnedWith<std::remove_cvref_t<Returned>> {
 public:
  using Result = std::remove_cvref_t<Returned>;
  using Values = std::tuple<std::remove_cvref_t<Parameters>...>;
  using Stored = typename SpawnedWith<Result>::Stored;
  using Cargo = Spawned::Cargo;
  static_assert(Travels<Values> && Travels<Stored>,
                "A spawned function's arguments and result must be able to travel between nodes, and these hold a "
                "pointer, a view, private members, or a Barrier, Links, Mesh or Resident.");
  static_assert(!((std::is_lvalue_reference_v<Parameters> && !std::is_const_v<std::remove_reference_t<Parameters>>) ||
                  ...),
                "A spawned process gets copies of its arguments, so it takes them by value or const reference.");

  /// Arguments convert to the parameters' types here, as in a call. Ends must be moved in.
  static std::unique_ptr<BoundSpawn> make(std::remove_cvref_t<Parameters>... values) {
    return std::make_unique<BoundSpawn>(Values(std::move(values)...));
  }
  template <class... Arguments>
  static constexpr bool accepts = std::is_invocable_v<decltype(make), Arguments...>;

  explicit BoundSpawn(Values values) : arguments_(std::move(values)) { this->entry = registered; }

  void run() override { call(std::index_sequence_for<Parameters...>{}); }
  [[nodiscard]] bool holds_ends(Cargo cargo) const override {
    if (cargo == Cargo::arguments) return may_hold_ends<Values>() && measure_value(*arguments_).ends > 0;
    return may_hold_ends<Stored>() && measure_value(*this->result).ends > 0;
  }
  void write(Cargo cargo, Writer& writer) const override {
    if (cargo == Cargo::arguments) return writer.write(*arguments_);
    writer.write(*this->result);
  }
  [[nodiscard]] std::unique_ptr<Spawned> move_arguments_out() override {
    return std::make_unique<BoundSpawn>(std::move(*arguments_));
  }
  void drop_arguments() override { arguments_.reset(); }

 private:
  template <std::size_t... I>
  void call(std::index_sequence<I...> /*indices*/) {
    [[maybe_unused]] Values values = std::move(*arguments_);
    if constexpr (std::is_void_v<Result>) {
      Function(std::forward<Parameters>(std::get<I>(values))...);
      this->result = true;
    } else {
      this->result.emplace(Function(std::forward<Parameters>(std::get<I>(values))...));
    }
    this->has_result = true;
  }

  static std::unique_ptr<Call> read(Reader& reader, const Site& /*site*/) {
    return std::make_unique<BoundSpawn>(reader.read<Values>());
  }
  static const char* signature() { return __PRETTY_FUNCTION__; }
  static inline const std::uint32_t registered = register_entry(typeid(BoundSpawn).name(), signature(), &read);

  std::optional<Values> arguments_;
};

template <auto Function, class Result, class... Parameters>
BoundSpawn<Function, Result, Parameters...>* bind_spawn(Result (*)(Parameters...));

// For the future's holder.
void start_spawned(Spawned& spawned, std::optional<int> worker);
bool has_ended(const Spawned& spawned);
/// Throws Error if it is null.
void await_end(Spawned* spawned);
void throw_if_failed(const Spawned& spawned);
void cancel(Spawned& spawned);
/// An end that closes when the process has ended.
End& end_of_life(Spawned& spawned);
struct DropSpawned {
  void operator()(Spawned* spawned) const noexcept;
};

struct FutureAccess {
  template <auto Function, class... Arguments>
  static auto start(std::optional<int> worker, Arguments&&... arguments) {
    using Bound = std::remove_pointer_t<decltype(bind_spawn<Function>(+Function))>;
    Future<typename Bound::Result> future;
    if constexpr (Bound::template accepts<Arguments...>) {
      auto spawned = Bound::make(std::forward<Arguments>(arguments)...);
      start_spawned(*spawned, worker);
      future.spawned_.reset(spawned.release());
    } else {
      static_assert(never<Arguments...>,
                    "The arguments do not match the spawned function's parameters: one is missing, extra or of another "
                    "type, or is an end that needs std::move.");
    }
    return future;
  }
  template <class Result>
  static Spawned* spawned(Future<Result>& future) {
    return future.spawned_.get();
  }
};

template <class Handler>
class DoneGuard {
 public:
  DoneGuard(Spawned* spawned, Handler handler) : spawned_(spawned), handler_(std::move(handler)) {}
  DoneGuard when(bool condition) && {
    if (!condition) spawned_ = nullptr;
    return std::move(*this);
  }

 private:
  template <class... Guards>
  friend bool alternate(bool, Guards&...);

  [[nodiscard]] std::size_t size() const { return spawned_ ? 1 : 0; }
  void offer(Offers& offers) {
    if (spawned_) offers.add(end_of_life(*spawned_), nullptr, 0, true);
  }
  void fire(Selection /*selection*/) {
    spawned_->is_taken = true;
    handler_();
  }

  Spawned* spawned_;
  Handler handler_;
};

}  // namespace tram::detail
