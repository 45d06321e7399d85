// One thread of each node runs Asio's reactor, and tells a worker of a ready descriptor as a blocking call would.
//
// Asio makes whatever it waits for non-blocking, which other holders of a pipe or terminal would see, and takes each
// descriptor only once. So it is given an epoll descriptor of the watch's own, which holds the user's.
#include "tram/runtime/descriptor.hpp"

#include <poll.h>
#include <sys/epoll.h>

#include <csignal>
#include <mutex>
#include <thread>
#include <utility>
// Asio 1.74 needs <utility> first.
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram {
namespace detail {
namespace {

namespace asio = boost::asio;

// Never destroyed, since workers may still be waiting when the program exits.
asio::io_context& reactor() {
  static asio::io_context* const context = [] {
    auto made = std::make_unique<asio::io_context>();
    std::thread([context = made.get()] {
      sigset_t all;
      sigfillset(&all);
      pthread_sigmask(SIG_BLOCK, &all, nullptr);
      pthread_setname_np(pthread_self(), "tram-reactor");
      const auto work = asio::make_work_guard(*context);
      context->run();
    }).detach();
    return made.release();
  }();
  return *context;
}

[[noreturn]] void refuse_descriptor(int descriptor, int code) {
  throw Error(ErrorKind::input, "cannot wait for descriptor " + std::to_string(descriptor) + ": " +
                                    std::generic_category().message(code));
}

bool wait_for(int descriptor, Readiness readiness, Time deadline) {
  const InRuntime in_runtime;
  Scheduler& own = process_scheduler();
  Process& self = own.current();
  if (is_ready(descriptor, readiness)) {
    own.yield();
    return true;
  }
  const auto wake = [&] { own.try_wake(self, 0); };
  // Another process may have had what there was.
  do {
    const DescriptorWatch watch(descriptor, readiness, wake);
    const int outcome = own.wait_until(Blocker{Blocker::call}, deadline);
    if (outcome == interrupted) own.throw_interrupt();
    if (outcome == timed_out) return is_ready(descriptor, readiness);
  } while (!is_ready(descriptor, readiness));
  return true;
}

}  // namespace

bool is_ready(int descriptor, Readiness readiness) {
  pollfd question{descriptor, static_cast<short>(readiness == Readiness::to_read ? POLLIN : POLLOUT), 0};
  while (::poll(&question, 1, 0) < 0) {
    if (errno != EINTR) refuse_descriptor(descriptor, errno);
  }
  if (descriptor < 0 || (question.revents & POLLNVAL)) refuse_descriptor(descriptor, EBADF);
  return question.revents != 0;
}

struct DescriptorWatch::State {
  FunctionRef<void()> on_ready;
  Scheduler* scheduler;  ///< Null once the watch has gone.
  std::mutex mutex;
  asio::posix::stream_descriptor holder{reactor()};
};

DescriptorWatch::DescriptorWatch(int descriptor, Readiness readiness, FunctionRef<void()> on_ready) {
  const InRuntime in_runtime;
  state_.reset(new State{on_ready, &process_scheduler()});
  const int holder = epoll_create1(EPOLL_CLOEXEC);
  if (holder < 0) refuse_descriptor(descriptor, errno);
  state_->holder.assign(holder);
  epoll_event interest{.events = readiness == Readiness::to_read ? EPOLLIN : EPOLLOUT};
  if (epoll_ctl(holder, EPOLL_CTL_ADD, descriptor, &interest) != 0) refuse_descriptor(descriptor, errno);
  state_->holder.async_wait(asio::posix::stream_descriptor::wait_read, [state = state_](boost::system::error_code) {
    const std::lock_guard lock(state->mutex);
    if (state->scheduler) state->scheduler->announce(state->on_ready);
  });
  state_->scheduler->count_call(1);
}

DescriptorWatch::~DescriptorWatch() {
  const InRuntime in_runtime;
  const std::lock_guard lock(state_->mutex);
  Scheduler& own = *std::exchange(state_->scheduler, nullptr);
  own.withdraw(state_->on_ready);
  own.count_call(-1);
  boost::system::error_code ignored;
  state_->holder.close(ignored);
}

}  // namespace detail

void wait_readable(int descriptor) { detail::wait_for(descriptor, detail::Readiness::to_read, Time::max()); }

bool wait_readable(int descriptor, Timeout timeout) {
  return detail::wait_for(descriptor, detail::Readiness::to_read, detail::deadline_after(timeout));
}

void wait_writable(int descriptor) { detail::wait_for(descriptor, detail::Readiness::to_write, Time::max()); }

bool wait_writable(int descriptor, Timeout timeout) {
  return detail::wait_for(descriptor, detail::Readiness::to_write, detail::deadline_after(timeout));
}

}  // namespace tram
