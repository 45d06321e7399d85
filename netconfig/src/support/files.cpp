#include "tram/netconfig/detail/files.hpp"

#include <fmt/format.h>
#include <poll.h>

#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {
namespace {

// Whether a failed call is worth repeating. An inherited pipe or terminal may have been left non-blocking.
bool wait_to_retry(int descriptor, short event) {
  if (errno != EAGAIN) return errno == EINTR;
  pollfd ready{descriptor, event, 0};
  return ::poll(&ready, 1, -1) >= 0 || errno == EINTR;
}

}  // namespace

void fail_in_file(const std::string& name, std::string_view what) {
  throw Error(ErrorKind::input, fmt::format("{}: {}", printable(name), what));
}

void fail_system(const std::string& name, const char* what) {
  const int code = errno;
  fail_in_file(name, fmt::format("{}: {}", what, std::generic_category().message(code)));
}

std::size_t read_some(const Descriptor& file, char* to, std::size_t size, const std::string& name) {
  for (;;) {
    const ssize_t got = ::read(file.get(), to, size);
    if (got >= 0) return got;
    if (!wait_to_retry(file.get(), POLLIN)) fail_system(name, "cannot read");
  }
}

void write_all(const Descriptor& file, std::string_view bytes, const std::string& name) {
  while (!bytes.empty()) {
    const ssize_t put = ::write(file.get(), bytes.data(), bytes.size());
    if (put >= 0) {
      bytes.remove_prefix(put);
    } else if (!wait_to_retry(file.get(), POLLOUT)) {
      fail_system(name, "cannot write");
    }
  }
}

bool& may_reread() {
  thread_local bool may = false;
  return may;
}

}  // namespace tram::detail
