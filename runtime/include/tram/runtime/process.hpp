// Processes: PAR, priorities and cancellation. All of this needs a Machine on the calling thread.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "tram/runtime/detail/function_ref.hpp"
#include "tram/runtime/error.hpp"
#include "tram/runtime/time.hpp"

namespace tram {

class Forks;

namespace detail {
void forking(FunctionRef<void(Forks&)> body);
void par(std::size_t count, FunctionRef<void(std::size_t)> body);
void run_on_spare_thread(FunctionRef<void()> call);

/// A forked process's function, with its arguments.
struct Forked {
  virtual ~Forked() = default;
  virtual void run() = 0;
};
class Children;

/// A temporary moves into its process, so that the channel ends it holds close when that process ends.
template <class Body>
void run_branch(Body&& body) {
  Body own(std::forward<Body>(body));
  own();
}
}  // namespace detail

/// Runs each function as a process on this worker, and returns when all have ended. If one throws, the others are
/// cancelled and its exception is rethrown here.
template <class... Bodies>
void par(Bodies&&... bodies) {
  detail::par(sizeof...(Bodies), [&](std::size_t chosen) {
    std::size_t i = 0;
    ((i++ == chosen ? detail::run_branch(std::forward<Bodies>(bodies)) : void()), ...);
  });
}

/// Replicated PAR: runs body(0), ..., body(count - 1) as par does.
template <class Body>
void par_for(std::size_t count, Body&& body) {
  detail::par(count, [&](std::size_t i) { body(i); });
}

/// The scope that `forking` gives its body. Any process within that scope may use it.
class Forks {
 public:
  Forks(const Forks&) = delete;
  Forks& operator=(const Forks&) = delete;
  ~Forks() = default;

  /// Starts function(arguments...) as a process on this worker, and goes on. The function and its arguments are moved
  /// or copied into the process, and are dropped when it ends. It may outlive the caller, but not the scope.
  template <class Function, class... Arguments>
  void fork(Function function, Arguments... arguments) {
    struct Call final : detail::Forked {
      Call(Function function, Arguments... arguments)
          : function(std::move(function)), arguments(std::move(arguments)...) {}
      void run() override { std::apply(std::move(function), std::move(arguments)); }
      Function function;
      std::tuple<Arguments...> arguments;
    };
    start(std::make_unique<Call>(std::move(function), std::move(arguments)...));
  }

 private:
  friend void detail::forking(detail::FunctionRef<void(Forks&)> body);
  Forks() = default;
  void start(std::unique_ptr<detail::Forked> call);
  detail::Children* children_ = nullptr;
};

/// occam-π's FORKING: runs body(forks) as a process, and returns when it and all that were forked have ended. If one
/// throws, the others are cancelled, the body too, and its exception is rethrown here.
template <class Body>
void forking(Body&& body) {
  detail::forking([&](Forks& forks) {
    Body own(std::forward<Body>(body));
    own(forks);
  });
}

/// A ready process of high priority always runs before one of low priority. Nothing is preempted.
enum class Priority : unsigned char { low, high };

/// Sets the calling process's priority and returns the old one. Placed processes start low; children inherit.
Priority set_priority(Priority priority);

/// Lets timers, links and other ready processes run. Call it between slices of a long computation.
void yield();

/// Declares arithmetic just done. A simulation advances its clock by it.
void charge(double flops);

namespace detail {
/// Work that a model with more than one rate can tell from a large product.
struct Work {
  double flops = 0;
  double narrowest = 0;  ///< The least dimension of a product, 1 for work on vectors, or 0 if that is not known.
  double moves = 0;      ///< Words that are copied.
};
void charge_work(const Work& work);
}  // namespace detail

/// Runs a call that blocks its thread (file or socket I/O, say) on a spare thread, while the worker goes on with
/// other processes. Returns or throws what the call does. The call must not use Tram, and is never cancelled.
template <class Call>
auto blocking(Call&& call) {
  if constexpr (std::is_void_v<std::invoke_result_t<Call>>) {
    detail::run_on_spare_thread([&] { call(); });
  } else {
    std::optional<std::decay_t<std::invoke_result_t<Call>>> result;
    detail::run_on_spare_thread([&] { result.emplace(call()); });
    return std::move(*result);
  }
}

/// Puts off the calling process's cancellation while it exists. A cancelled process otherwise throws Cancelled
/// wherever it would block, so a destructor that blocks, or sends or receives at all, needs a Shield. During
/// unwinding one is implied.
class Shield {
 public:
  Shield();
  Shield(const Shield&) = delete;
  Shield& operator=(const Shield&) = delete;
  ~Shield();
};

/// Names a stretch of the calling process's work in traces, while it exists. `name` must be a string literal.
class Phase {
 public:
  explicit Phase(const char* name);
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;
  ~Phase();

 private:
  const char* name_;
  Time start_;
};

}  // namespace tram
