#include <algorithm>
#include <vector>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram {
namespace detail {

/// The children of one PAR or FORKING. Cancellation reaches them through the parent, so a shielded parent protects
/// them.
class Children : public Task {
 public:
  explicit Children(FunctionRef<void(std::size_t)> body) : body_(body), parent_(scheduler_.current()) {}
  Children(const Children&) = delete;
  Children& operator=(const Children&) = delete;
  ~Children() override {
    if (error_) --scheduler_.exceptions_in_transit();
  }

  void spawn(std::size_t count) {
    try {
      children_.reserve(count);
      for (; running_ < count; ++running_) children_.push_back({&spawn_at(running_)});
    } catch (...) {
      fail(std::current_exception());
    }
  }

  void fork(std::unique_ptr<Forked> call) {
    if (&process_scheduler() != &scheduler_)
      throw Error(ErrorKind::input, "a process can fork only on its scope's worker");
    if (vacant_.empty()) {
      children_.emplace_back();
      vacant_.reserve(children_.capacity());
      vacant_.push_back(children_.size() - 1);
    }
    Child& child = children_[vacant_.back()] = {&spawn_at(vacant_.back()), std::move(call)};
    vacant_.pop_back();
    ++running_;
    if (cancelled_) scheduler_.cancel(*child.process);
  }

  void join() {
    const Blocker blocker{Blocker::children};
    if (running_ > 0 && scheduler_.wait(blocker) == interrupted) {
      cancel();
      {
        const Shield shield;
        if (running_ > 0) scheduler_.wait(blocker);
      }
      if (!error_ || !parent_.cancelled) scheduler_.throw_interrupt();
    }
    if (error_) std::rethrow_exception(error_);
  }

  void run(Process& self) override {
    const std::unique_ptr<Forked> call = std::move(children_[self.index].call);
    if (call) return call->run();
    body_(self.index);
  }

  [[nodiscard]] std::exception_ptr failure() const override { return error_; }

  void finished(Process& self, std::exception_ptr error) noexcept override {
    children_[self.index] = {};
    if (vacant_.size() < vacant_.capacity()) vacant_.push_back(self.index);
    if (error) fail(std::move(error));
    if (--running_ == 0) scheduler_.try_wake(parent_, 0);
  }

 private:
  struct Child {
    Process* process = nullptr;
    std::unique_ptr<Forked> call;  ///< If it was forked, and has not started.
  };

  Process& spawn_at(std::size_t index) {
    return scheduler_.spawn(*this, index, &parent_, parent_.task ? parent_.stack_bytes : default_stack_bytes);
  }

  void fail(std::exception_ptr error) {
    if (error_) return;
    error_ = std::move(error);
    ++scheduler_.exceptions_in_transit();
    cancel();
  }

  void cancel() {
    cancelled_ = true;
    for (const Child& child : children_) {
      if (child.process) scheduler_.cancel(*child.process);
    }
  }

  Scheduler& scheduler_ = process_scheduler();
  FunctionRef<void(std::size_t)> body_;
  Process& parent_;
  std::vector<Child> children_;
  std::vector<std::size_t> vacant_;  // Places for forks, so that a long-lived scope does not grow.
  bool cancelled_ = false;
  std::size_t running_ = 0;
  std::exception_ptr error_;
};

void par(std::size_t count, FunctionRef<void(std::size_t)> body) {
  const InRuntime in_runtime;
  Children children(body);
  children.spawn(count);
  children.join();
}

}  // namespace detail

void Forks::start(std::unique_ptr<detail::Forked> call) {
  const detail::InRuntime in_runtime;
  children_->fork(std::move(call));
}

void detail::forking(detail::FunctionRef<void(Forks&)> body) {
  const detail::InRuntime in_runtime;
  Forks forks;
  const auto first = [&](std::size_t /*index*/) { body(forks); };
  detail::Children children(first);
  forks.children_ = &children;
  children.spawn(1);
  children.join();
}

}  // namespace tram
