#include "help.hpp"
#include "job.hpp"

namespace tram::cli {
namespace {

/// A line of text that roff takes as it stands.
std::string roff(std::string_view text) {
  std::string line = text.starts_with('.') ? "\\&" : "";
  for (const char c : text) {
    switch (c) {
      case '\\': line += "\\e"; break;
      case '-': line += "\\-"; break;
      case '\'': line += "\\(aq"; break;
      case '"': line += "\\(dq"; break;
      default: line += c;
    }
  }
  return line + '\n';
}

std::string entry(const std::string& term, const std::string& text) { return ".TP\n.B " + roff(term) + roff(text); }

std::string entries(const std::vector<Option>& options) {
  std::string text;
  for (const Option& option : options) text += entry(spelling(option), explanation(option.help, option.choices));
  return text;
}

std::string command_section(const Command& command) {
  std::string text = ".SS " + roff(usage(command)) + roff(command.summary + ". " + command.description);
  for (const Operand& operand : command.operands)
    text += entry(operand.name, explanation(operand.help, operand.choices));
  text += entries(command.options);
  std::vector<std::string> titles;
  for (const OptionGroup& group : command.shared) titles.push_back(group.title.substr(0, group.title.find(" (")));
  if (!titles.empty()) text += ".PP\n" + roff("It also takes the options under: " + join(titles, "; ") + ".");
  text += ".PP\n.EX\n";
  for (const std::string& example : command.examples) text += roff(example);
  return text + ".EE\n";
}

std::string options_section() {
  std::vector<OptionGroup> groups = Command{}.groups();
  groups.front().title = "Every command";
  for (const Command& command : commands()) {
    for (const OptionGroup& group : command.shared) {
      const auto same = [&](const OptionGroup& other) { return other.title == group.title; };
      if (std::none_of(groups.begin(), groups.end(), same)) groups.push_back(group);
    }
  }
  std::string text = ".SH OPTIONS\n";
  for (const OptionGroup& group : groups) text += ".SS " + roff(group.title) + entries(group.options);
  return text;
}

void run(Job& job) {
  std::string page = ".TH TRAM 1 \"\" \"Tram " + version_number() + "\" \"User Commands\"\n";
  page += ".SH NAME\ntram \\- " + roff(tagline);
  page += ".SH SYNOPSIS\n.B tram\n.I command\n[arguments] [options]\n.br\n.B " + roff("tram --help | --version");
  page += ".SH DESCRIPTION\n" +
          roff(
              "Each command runs as processes that own their data and exchange it over channels, on threads, on "
              "several OS processes or on several hosts. Its result does not depend on where they run.") +
          ".PP\n" + roff(about_matrices) + roff("An output file appears whole or not at all.");
  page += ".SH COMMANDS\n";
  for (const Command& command : commands()) page += command_section(command);
  page += options_section() + ".SH EXIT STATUS\n";
  page += entry("0", "Done. A doubtful answer comes with a warning.");
  page += entry("1", "No trustworthy answer: a singular matrix, no convergence, a failed check.");
  page += entry("2", "Bad usage or input, or too little memory.");
  page += entry("3", "The run failed: a launch, a lost node, a deadlock.");
  page += entry("130", "Interrupted.");
  job.summary().set("text", page);
  job.summary().paragraph(page);
}

const Registration registration({
    .name = "manual",
    .section = Section::shell,
    .summary = "Print the man page",
    .description = "The output is roff.",
    .examples = {"tram manual | man -l -"},
    .launches = false,
    .run = run,
});

}  // namespace
}  // namespace tram::cli
