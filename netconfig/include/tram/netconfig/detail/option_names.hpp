// How a message names an option. The library says which option it means, and the front end says how users write it.
#pragma once

#include <string>
#include <string_view>

namespace tram::detail {

/// A member of a struct of options, perhaps with a value: {"ReadOptions", "decimal", ","}.
struct OptionName {
  std::string_view owner;
  std::string_view member;
  std::string value;  ///< Empty for none. It is plain text without quotes, such as "true", "3" or ",".
};

/// The option as this program's users write it. Unless a front end has said otherwise, that is the C++ spelling.
std::string spell(const OptionName& option);

using OptionSpeller = std::string (*)(const OptionName& option);
/// For the whole OS process. A front end calls it first of all, on its nodes too.
void set_option_speller(OptionSpeller speller);
/// Has machine options spelt as flags, unless there is a speller already.
void spell_machine_options_as_flags();

/// Such as ReadOptions::decimal = ','
std::string spell_as_member(const OptionName& option);
/// Such as --skip-lines 2. A value of "true" gives the bare flag, and "false" gives --no-header.
std::string spell_as_flag(const OptionName& option);

}  // namespace tram::detail
