#include "help.hpp"

#include <algorithm>
#include <utility>

#include "text.hpp"

namespace tram::cli {
namespace {

constexpr std::size_t page_width = 100;

/// Fills lines with the text's words. The first line begins with `lead`, and the text starts at column `indent`.
std::string wrap(std::string lead, std::size_t indent, std::string_view text) {
  std::string page;
  std::string line = std::move(lead);
  if (!line.empty() && line.size() + 2 > indent) page = std::exchange(line, "") + '\n';
  line.resize(indent, ' ');
  while (!text.empty()) {
    const auto word = text.substr(0, text.find(' '));
    text.remove_prefix(std::min(word.size() + 1, text.size()));
    if (line.size() > indent && line.size() + 1 + word.size() > page_width) {
      page += std::exchange(line, std::string(indent, ' ')) + '\n';
    }
    if (line.size() > indent) line += ' ';
    line += word;
  }
  return page + line + '\n';
}

std::string entry(const std::string& term, const std::string& text) { return wrap("  " + term, 24, text); }

std::string group_help(const OptionGroup& group) {
  std::string text = "\n" + group.title + ":\n";
  for (const Option& option : group.options) text += entry(spelling(option), explanation(option.help, option.choices));
  return text;
}

std::string examples_help(const std::vector<std::string>& examples) {
  return (examples.size() == 1 ? "\nExample:\n  " : "\nExamples:\n  ") + join(examples, "\n  ") + '\n';
}

}  // namespace

std::string usage(const Command& command) {
  std::string text = "tram " + command.name;
  for (const Operand& operand : command.operands) {
    text += operand.required ? " " + operand.name : " [" + operand.name + "]";
  }
  return text + (command.passes_on ? " [options] [-- options of each run]" : " [options]");
}

std::string spelling(const Option& option) {
  return option.name + (option.alias.empty() ? "" : ", " + option.alias) +
         (option.value.empty() ? "" : " " + option.value);
}

std::string explanation(const std::string& help, const std::vector<std::string>& choices) {
  return choices.empty() ? help : help + ". One of: " + join(choices, ", ");
}

std::string program_help() {
  std::string text = std::string("tram: ") + tagline + "\n\nUsage: tram COMMAND [arguments] [options]\n";
  text += "       tram COMMAND --help\n       tram --version\n\nCommands:\n";
  for (const Command& command : commands()) text += wrap("  " + command.name, 14, command.summary);
  text += '\n' + wrap("", 0, about_matrices);
  text += group_help(machine_options());
  return text + examples_help({"tram solve a.mtx b.mtx -o x.mtx", "tram linpack -n 4000 --nodes 2",
                               "tram solve random:20000x20000 --hosts ws1,ws2,ws3"});
}

std::string command_help(const Command& command) {
  std::string text = "Usage: " + usage(command) + "\n\n" + wrap("", 0, command.summary + ". " + command.description);
  text += examples_help(command.examples);
  if (!command.operands.empty()) text += "\nArguments:\n";
  for (const Operand& operand : command.operands)
    text += entry(operand.name, explanation(operand.help, operand.choices));
  for (const OptionGroup& group : command.groups()) text += group_help(group);
  return text;
}

}  // namespace tram::cli
