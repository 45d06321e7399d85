// The scripts hold only names and choices from the commands' definitions, which are plain words.
#include <fmt/format.h>

#include "job.hpp"

namespace tram::cli {
namespace {

std::string command_names() {
  std::vector<std::string> names;
  for (const Command& command : commands()) names.push_back(command.name);
  return join(names, " ");
}

std::vector<std::string> names_of(const Option& option) {
  if (option.alias.empty()) return {option.name};
  return {option.name, option.alias};
}

std::vector<Option> options_of(const Command& command) {
  std::vector<Option> all;
  for (const OptionGroup& group : command.groups()) all.insert(all.end(), group.options.begin(), group.options.end());
  return all;
}

std::string operand_choices(const Command& command) {
  return command.operands.empty() ? "" : join(command.operands.front().choices, " ");
}

/// Sets `choices` to the candidates, or to nothing where the name of a file may do. Bash and zsh both read it.
std::string candidates() {
  std::string text = "  case $command in\n";
  text += fmt::format("    '') options='--help --version' choices='{}' ;;\n", command_names());
  text += fmt::format("    help) choices='{}' ;;\n", command_names());
  for (const Command& command : commands()) {
    std::vector<std::string> names;
    std::vector<std::string> free_valued;
    std::string values;
    for (const Option& option : options_of(command)) {
      const auto own = names_of(option);
      names.insert(names.end(), own.begin(), own.end());
      if (!option.choices.empty()) {
        values += fmt::format("        {}) choices='{}' ;;\n", join(own, " | "), join(option.choices, " "));
      } else if (!option.value.empty()) {
        free_valued.insert(free_valued.end(), own.begin(), own.end());
      }
    }
    text +=
        fmt::format("    {})\n      options='{}'\n      case $previous in\n{}", command.name, join(names, " "), values);
    text += fmt::format("        {}) ;;\n        *) choices='{}' ;;\n      esac\n      ;;\n", join(free_valued, " | "),
                        operand_choices(command));
  }
  return text + "  esac\n  if [[ $current == -* ]]; then choices=$options; fi\n";
}

std::string bash() {
  return R"(# Completion for tram, in bash.
_tram() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command='' options='' choices=''
  if ((COMP_CWORD > 1)); then command=${COMP_WORDS[1]}; fi
)" + candidates() +
         R"(  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}
complete -o default -F _tram tram
)";
}

std::string zsh() {
  return R"(#compdef tram
_tram() {
  local current=${words[CURRENT]} previous=${words[CURRENT - 1]} command='' options='' choices=''
  if ((CURRENT > 2)); then command=${words[2]}; fi
)" + candidates() +
         R"(  if [[ -n $choices ]]; then compadd -- ${=choices}; else _files; fi
}
if [[ ${funcstack[1]} == _tram ]]; then _tram "$@"; else compdef _tram tram; fi
)";
}

std::string fish_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) {
    if (c == '\'' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + "'";
}

std::string fish() {
  std::string text = "# Completion for tram, in fish.\n";
  for (const Command& command : commands()) {
    text += fmt::format("complete -c tram -n __fish_use_subcommand -f -a {} -d {}\n", command.name,
                        fish_quoted(command.summary));
    const std::string within = fmt::format("complete -c tram -n '__fish_seen_subcommand_from {}'", command.name);
    if (const auto choices = operand_choices(command); !choices.empty()) {
      text += fmt::format("{} -f -a '{}'\n", within, choices);
    }
    for (const Option& option : options_of(command)) {
      text += within;
      for (const std::string& name : names_of(option)) {
        text += name.starts_with("--") ? " -l " + name.substr(2) : " -s " + name.substr(1);
      }
      if (!option.value.empty()) text += option.choices.empty() ? " -r" : " -x -a '" + join(option.choices, " ") + "'";
      text += fmt::format(" -d {}\n", fish_quoted(option.help));
    }
  }
  return text;
}

void run(Job& job) {
  const std::string shell = job.arguments().text("SHELL");
  const std::string script = shell == "bash" ? bash() : shell == "zsh" ? zsh() : fish();
  job.summary().set("text", script);
  job.summary().paragraph(script);
}

const Registration registration({
    .name = "completion",
    .section = Section::shell,
    .summary = "Print a script that completes commands and options in a shell",
    .description = "An installed Tram has these in place already.",
    .examples = {"source <(tram completion bash)"},
    .operands = {{"SHELL", "The shell", true, {"bash", "zsh", "fish"}}},
    .launches = false,
    .run = run,
});

}  // namespace
}  // namespace tram::cli
