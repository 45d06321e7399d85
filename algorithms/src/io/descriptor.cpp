#include "tram/algorithms/detail/descriptor.hpp"

#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "io/message.hpp"

namespace tram::io {
namespace {

// Whether a failed call is worth repeating. An inherited pipe or terminal may have been left non-blocking.
bool wait_to_retry(int descriptor, short event) {
  if (errno != EAGAIN) return errno == EINTR;
  pollfd ready{descriptor, event, 0};
  return ::poll(&ready, 1, -1) >= 0 || errno == EINTR;
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

std::size_t Descriptor::read_some(char* to, std::size_t size, const std::string& name) const {
  for (;;) {
    const ssize_t got = ::read(number_, to, size);
    if (got >= 0) return got;
    if (!wait_to_retry(number_, POLLIN)) fail_system(name, "cannot read");
  }
}

void Descriptor::write_all(std::string_view bytes, const std::string& name) const {
  while (!bytes.empty()) {
    const ssize_t put = ::write(number_, bytes.data(), bytes.size());
    if (put >= 0) {
      bytes.remove_prefix(put);
    } else if (!wait_to_retry(number_, POLLOUT)) {
      fail_system(name, "cannot write");
    }
  }
}

}  // namespace tram::io
