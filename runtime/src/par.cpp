#include <algorithm>
#include <vector>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {
namespace {

/// The children of one PAR. Cancellation reaches them through the parent, so a shielded parent protects them.
class Children : public Task {
 public:
  explicit Children(FunctionRef<void(std::size_t)> body) : body_(body), parent_(scheduler_.current()) {}
  Children(const Children&) = delete;
  Children& operator=(const Children&) = delete;
  ~Children() override {
    if (error_) --scheduler_.exceptions_in_transit();
  }

  void spawn(std::size_t count) {
    const std::size_t stack_bytes = parent_.task ? parent_.stack_bytes : default_stack_bytes;
    try {
      children_.reserve(count);
      for (; running_ < count; ++running_)
        children_.push_back(&scheduler_.spawn(*this, running_, &parent_, stack_bytes));
    } catch (...) {
      fail(std::current_exception());
    }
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

  void run(Process& self) override { body_(self.index); }

  [[nodiscard]] std::exception_ptr failure() const override { return error_; }

  void finished(Process& self, std::exception_ptr error) noexcept override {
    children_[self.index] = nullptr;
    if (error) fail(std::move(error));
    if (--running_ == 0) scheduler_.try_wake(parent_, 0);
  }

 private:
  void fail(std::exception_ptr error) {
    if (error_) return;
    error_ = std::move(error);
    ++scheduler_.exceptions_in_transit();
    cancel();
  }

  void cancel() {
    for (Process* child : children_) {
      if (child) scheduler_.cancel(*child);
    }
  }

  Scheduler& scheduler_ = process_scheduler();
  FunctionRef<void(std::size_t)> body_;
  Process& parent_;
  std::vector<Process*> children_;
  std::size_t running_ = 0;
  std::exception_ptr error_;
};

}  // namespace

void par(std::size_t count, FunctionRef<void(std::size_t)> body) {
  Children children(body);
  children.spawn(count);
  children.join();
}

}  // namespace tram::detail
