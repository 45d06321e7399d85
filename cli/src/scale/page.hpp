// A study as one HTML page, which has no script and loads nothing.
#pragma once

#include <string>

#include "scale/study.hpp"

namespace tram::cli::scale {

std::string as_page(const Study& study);

}  // namespace tram::cli::scale
