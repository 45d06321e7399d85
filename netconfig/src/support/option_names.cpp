#include "tram/netconfig/detail/option_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cctype>

namespace tram::detail {
namespace {

std::atomic<OptionSpeller> chosen_speller = nullptr;

std::string quote_if_a_mark(const std::string& value) {
  const bool is_mark = value.size() == 1 && std::isalnum(static_cast<unsigned char>(value[0])) == 0;
  return is_mark ? "'" + value + "'" : value;
}

}  // namespace

std::string spell(const OptionName& option) {
  const OptionSpeller speller = chosen_speller;
  return speller ? speller(option) : spell_as_member(option);
}

void set_option_speller(OptionSpeller speller) { chosen_speller = speller; }

void spell_machine_options_as_flags() {
  OptionSpeller none = nullptr;
  chosen_speller.compare_exchange_strong(none, [](const OptionName& option) {
    return option.owner == "MachineOptions" ? spell_as_flag(option) : spell_as_member(option);
  });
}

std::string spell_as_member(const OptionName& option) {
  const std::string name = fmt::format("{}::{}", option.owner, option.member);
  return option.value.empty() ? name : name + " = " + quote_if_a_mark(option.value);
}

std::string spell_as_flag(const OptionName& option) {
  std::string name(option.member);
  std::ranges::replace(name, '_', '-');
  if (option.value == "false") return "--no-" + name;
  if (option.value.empty() || option.value == "true") return "--" + name;
  return "--" + name + ' ' + quote_if_a_mark(option.value);
}

}  // namespace tram::detail
