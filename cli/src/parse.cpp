// The only file that includes CLI11.
#include <CLI/CLI.hpp>

#include "arguments.hpp"
#include "text.hpp"

namespace tram::cli {
namespace {

using Given = std::map<std::string, std::string>;

std::string see_help(const Command& command) { return "see 'tram " + command.name + " --help'"; }

void require_choice(const std::string& name, const std::string& word, const std::vector<std::string>& choices) {
  if (choices.empty() || std::find(choices.begin(), choices.end(), word) != choices.end()) return;
  refuse(name + " is one of " + join(choices, ", ") + ", not " + quote(word) +
         suggest(word, choices, "choose one of those"));
}

bool looks_like_option(const std::string& word) { return word.size() > 1 && word[0] == '-'; }

void take_option(const Option& option, const std::vector<std::string>& values, Given& given) {
  if (values.empty()) return;
  const std::string& value = values.front();
  if (option.value.empty() && value != "true") refuse(option.name + " takes no value");
  if (value.empty() || value.starts_with("--")) {
    refuse(option.name + " needs a value: " + option.name + " " + option.value);
  }
  for (const std::string& other : values) {
    if (other != value) refuse(option.name + " is given twice, as " + quote(value) + " and as " + quote(other));
  }
  require_choice(option.name, value, option.choices);
  given[option.name] = value;
}

void take_operands(const Command& command, const std::vector<std::string>& words, Given& given) {
  if (words.size() > command.operands.size()) {
    refuse(quote(words[command.operands.size()]) + " is one argument too many; " + see_help(command));
  }
  for (std::size_t k = 0; k < command.operands.size(); ++k) {
    const Operand& operand = command.operands[k];
    if (k < words.size()) {
      require_choice(operand.name, words[k], operand.choices);
      given[operand.name] = words[k];
    } else if (operand.required) {
      refuse(command.name + " needs " + operand.name + ", as in '" + command.examples.front() + "'");
    }
  }
}

}  // namespace

Arguments parse(const Command& command, const std::vector<std::string>& words) {
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  std::vector<std::pair<Option, const CLI::Option*>> options;
  std::vector<std::string> names;
  for (const OptionGroup& group : command.groups()) {
    for (const Option& option : group.options) {
      const std::string spelling = option.alias.empty() ? option.name : option.name + "," + option.alias;
      CLI::Option* added = option.value.empty() ? app.add_flag(spelling) : app.add_option(spelling);
      options.emplace_back(option, added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll));
      names.push_back(option.name);
      if (!option.alias.empty()) names.push_back(option.alias);
    }
  }

  const auto dashes = std::find(words.begin(), words.end(), "--");
  try {
    app.parse(std::vector<std::string>(std::make_reverse_iterator(dashes), words.rend()));
  } catch (const CLI::ArgumentMismatch&) {
    refuse(dashes[-1] + " needs a value; " + see_help(command));
  } catch (const CLI::ParseError& error) {
    refuse(std::string(error.what()) + "; " + see_help(command));
  }

  std::vector<std::string> operands = app.remaining();
  for (const std::string& word : operands) {
    if (!looks_like_option(word)) continue;
    const std::string name = word.substr(0, word.find('='));
    refuse(command.name + " has no option " + quote(name) + suggest(name, names, see_help(command)));
  }
  std::vector<std::string> rest;
  auto& tail = command.passes_on ? rest : operands;
  if (dashes != words.end()) tail.insert(tail.end(), dashes + 1, words.end());

  Given given;
  for (const auto& [option, parsed] : options) take_option(option, parsed->results(), given);
  take_operands(command, operands, given);
  return {std::move(given), std::move(rest)};
}

}  // namespace tram::cli
