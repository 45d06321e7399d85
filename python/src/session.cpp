#include "session.hpp"

#include <unistd.h>

#include "tram/netconfig/detail/notices.hpp"

namespace tram::python {
namespace {

constexpr std::chrono::milliseconds attention(20);

Error closed_error() { return {ErrorKind::launch, "this tram.Machine is closed"}; }

}  // namespace

class Session::Board final : public detail::NoticeBoard {
 public:
  explicit Board(Session& session) : session_(session) {}
  void warn(const std::string& warning) override {
    const std::lock_guard lock(session_.mutex_);
    session_.warnings_.push_back(warning);
  }
  void show(std::string_view /*activity*/, double /*fraction*/) override {}

 private:
  Session& session_;
};

// The thread takes signals, as a fault on a process's stack must be handled there.
Session::Session(MachineOptions options)
    : process_(getpid()), thread_([this, options = std::move(options)] { serve(options); }) {}

Session::~Session() { close(); }

bool Session::is_inherited() const { return getpid() != process_; }

void Session::serve(const MachineOptions& options) {
  std::exception_ptr end = std::make_exception_ptr(closed_error());
  try {
    const Board board(*this);
    Machine machine(options);
    take_tasks(machine);
  } catch (...) {
    end = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  end_ = end;
  litter_.clear();
  for (Task* const task : std::exchange(tasks_, {})) {
    task->error = end;
    task->done = true;
  }
  changed_.notify_all();
}

void Session::take_tasks(Machine& machine) {
  for (std::unique_lock lock(mutex_); !closing_; changed_.notify_all()) {
    changed_.wait(lock, [&] { return closing_ || !tasks_.empty() || !litter_.empty(); });
    std::vector<std::shared_ptr<void>> litter = std::exchange(litter_, {});
    Task* const task = tasks_.empty() || closing_ ? nullptr : tasks_.front();
    if (task != nullptr) tasks_.pop_front();
    lock.unlock();
    litter.clear();
    if (task != nullptr) perform(machine, *task);
    lock.lock();
    if (task != nullptr) task->done = true;
  }
}

void Session::perform(Machine& machine, Task& task) const {
  try {
    LocalChannel<bool> ended = channel<bool>(1);
    const auto watch = [&] {
      while (!ended.in.receive_for(attention).value) {
        if (task.cancelled || closing_) throw closed_error();
      }
    };
    tram::par(watch, [&] {
      task.work(machine);
      ended.out.send(true);
    });
  } catch (...) {
    task.error = std::current_exception();
  }
}

bool Session::run(const std::function<void(Machine&)>& work, const std::function<bool()>& interrupted) {
  if (is_inherited())
    throw Error(ErrorKind::launch, "a tram.Machine cannot be used in a forked child; make another there");
  Task task{work};
  std::unique_lock lock(mutex_);
  if (end_) std::rethrow_exception(end_);
  tasks_.push_back(&task);
  changed_.notify_all();
  while (!changed_.wait_for(lock, attention, [&] { return task.done; })) {
    lock.unlock();
    task.cancelled = task.cancelled || interrupted();
    lock.lock();
    if (task.cancelled && std::erase(tasks_, &task) > 0) break;
  }
  if (task.error && !task.cancelled) std::rethrow_exception(task.error);
  return !task.cancelled;
}

void Session::dispose(std::shared_ptr<void> thing) {
  if (is_inherited()) return litter_.push_back(std::move(thing));
  const std::lock_guard lock(mutex_);
  if (!end_) litter_.push_back(std::move(thing));
  changed_.notify_all();
}

void Session::close() {
  if (is_inherited()) return;
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  const std::lock_guard lock(joining_);
  if (thread_.joinable()) thread_.join();
}

std::vector<std::string> Session::take_warnings() {
  const std::lock_guard lock(mutex_);
  return std::exchange(warnings_, {});
}

}  // namespace tram::python
