#pragma once

#include <string>

#include "tram/runtime/error.hpp"

namespace tram::detail {

[[noreturn]] inline void refuse(const std::string& message) { throw Error(ErrorKind::input, message); }

}  // namespace tram::detail
