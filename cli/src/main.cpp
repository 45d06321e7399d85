// The tram command. Every failure becomes its exit status in tram::exit_status.
#include <algorithm>
#include <cstdio>

#include "help.hpp"
#include "job.hpp"

#include "tram/netconfig/run.hpp"

namespace tram::cli {
namespace {

using Words = std::vector<std::string>;

/// Whether the flag stands anywhere before a "--".
bool mentions(const Words& words, std::string_view flag) {
  const auto end = std::find(words.begin(), words.end(), "--");
  return std::find(words.begin(), end, flag) != end;
}

/// Prints the help or the version, if the words ask for either.
bool answer_query(const Words& words) {
  if (words[0] == "help") {
    print(words.size() > 1 && !words[1].starts_with('-') ? command_help(find_command(words[1])) : program_help());
  } else if (mentions(words, "--help") || mentions(words, "-h")) {
    print(words[0].starts_with('-') ? program_help() : command_help(find_command(words[0])));
  } else if (mentions(words, "--version")) {
    print(version_text());
  } else {
    return false;
  }
  return true;
}

int dispatch(Words words) {
  if (words.empty()) {
    std::fputs(program_help().c_str(), stderr);
    refuse("no command was given");
  }
  if (answer_query(words)) return 0;

  const Words typed = words;
  MachineOptions machine = take_machine_options(words);
  const auto name = std::find_if(words.begin(), words.end(), [](const std::string& word) { return word != "--json"; });
  if (name == words.end()) refuse("no command was given; 'tram --help' lists them");
  if (name->starts_with('-')) {
    refuse("expected a command, not " + quote(*name) +
           suggest(*name, {"--help", "--version"}, "the command comes before its options"));
  }
  const Command& command = find_command(*name);
  words.erase(name);
  return Job(command, typed, parse(command, words), std::move(machine)).run();
}

}  // namespace
}  // namespace tram::cli

int main(int argc, char** argv) {
  tram::detail::set_option_speller(tram::cli::spell_flag);
  tram::serve_if_node(argc, argv);
  try {
    return tram::cli::dispatch({argv + std::min(argc, 1), argv + argc});
  } catch (const std::exception& error) {
    tram::cli::complain("error", error.what());
    return tram::exit_status(error);
  }
}
