// How the library's messages name an option to a Python user.
#pragma once

#include "tram/netconfig/detail/option_names.hpp"

namespace tram::python {

/// Such as decimal=',' or restarts=2.
inline std::string spell_keyword(const detail::OptionName& option) {
  std::string keyword(option.member);
  const std::string& value = option.value;
  if (value.empty()) return keyword;
  if (value == "true" || value == "false") return keyword + (value == "true" ? "=True" : "=False");
  if (value.find_first_not_of("0123456789") == std::string::npos) return keyword + '=' + value;
  return keyword + (value == "'" ? "=\"'\"" : "='" + value + "'");
}

}  // namespace tram::python
