// Small owners of operating-system resources, shared by the link, the launcher and the files.
#pragma once

#include <pthread.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <string>
#include <system_error>
#include <thread>
#include <utility>

#include "tram/runtime/error.hpp"

namespace tram::detail {

/// Throws a launch error that explains an errno value.
[[noreturn]] inline void throw_system_error(const std::string& what, int code = errno) {
  throw Error(ErrorKind::launch, what + ": " + std::generic_category().message(code));
}

/// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  /// Takes the result of a system call, and is not open if that failed.
  explicit Descriptor(int result) : number_(result) {}
  /// The same, but throws if that failed.
  Descriptor(int result, const char* what) : number_(result) {
    if (result < 0) throw_system_error(what);
  }
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() { close(); }

  [[nodiscard]] int get() const { return number_; }
  [[nodiscard]] bool is_open() const { return number_ >= 0; }
  int release() { return std::exchange(number_, -1); }
  void close() {
    if (is_open()) ::close(release());
  }

 private:
  int number_ = -1;
};

/// Starts a thread that takes none of the program's signals.
template <class Body>
std::thread service_thread(const char* name, Body body) {
  return std::thread([name, body = std::move(body)]() mutable {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, nullptr);
    pthread_setname_np(pthread_self(), name);
    body();
  });
}

}  // namespace tram::detail
