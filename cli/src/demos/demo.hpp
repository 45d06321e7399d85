// Small networks that show and time the runtime. Each checks its own answer.
#pragma once

#include <cstdint>
#include <string>

#include "elapsed.hpp"
#include "tram/netconfig/network.hpp"

namespace tram::cli::demos {

struct Settings {
  std::int64_t messages = 0;  ///< About how many to time.
  int processes = 0;
  std::size_t bytes = 0;
};

struct Measurement {
  double seconds = 0;
  std::int64_t messages = 0;  ///< Those that were timed. A message is one send with its receive.
  int processes = 0;
  std::string answer;  ///< What the check found.
};

Measurement commstime(Machine& machine, const Settings& settings);
Measurement ring(Machine& machine, const Settings& settings);
/// The largest square torus of at most that many processes. Its time includes starting and ending them.
Measurement array(Machine& machine, const Settings& settings);
Measurement alt(Machine& machine, const Settings& settings);
Measurement pingpong(Machine& machine, const Settings& settings);
Measurement sieve(Machine& machine, const Settings& settings);
/// Throws the runtime's report.
Measurement deadlock(Machine& machine, const Settings& settings);

/// For networks of very many processes that call nothing deep.
constexpr std::size_t small_stack_bytes = std::size_t{32} << 10;

inline void require(bool holds, const char* otherwise) {
  if (!holds) throw Error(ErrorKind::numerical, std::string("the demo failed its check: ") + otherwise);
}

}  // namespace tram::cli::demos
