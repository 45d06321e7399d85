#pragma once

#include "tram/runtime/time.hpp"

namespace tram::cli {

/// Seconds on the calling process's clock, which is virtual in a simulation.
inline double seconds_since(Time start) { return std::chrono::duration<double>(now() - start).count(); }

}  // namespace tram::cli
