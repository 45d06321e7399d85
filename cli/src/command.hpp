// What a command is. The parser, the help, the man page and shell completion are all made from these definitions.
//
// To add one, put a file in commands/ that defines a Registration; commands/transpose.cpp is the shortest.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tram::cli {

class Job;

/// A word that is known by its position.
struct Operand {
  std::string name;  ///< Such as "A".
  std::string help;
  bool required = true;
  std::vector<std::string> choices;  ///< If not empty, the only words allowed.
};

struct Option {
  std::string name;   ///< Such as "--method" or "-n".
  std::string value;  ///< What help calls its value, "FILE" for a path; empty if it takes none.
  std::string help;
  std::vector<std::string> choices;  ///< If not empty, the only values allowed.
  std::string alias;                 ///< A second name.
  bool output = false;               ///< It names a matrix file to write, which the Job opens and commits.
};

/// Options that help shows under one title.
struct OptionGroup {
  std::string title;
  std::vector<Option> options;
};

/// Help lists commands in this order.
enum class Section : unsigned char { algebra, files, measurement, machine, shell };

struct Command {
  std::string name;
  Section section = Section::algebra;
  std::string summary;                ///< One line, without a full stop.
  std::string description;            ///< A paragraph for the command's own help.
  std::vector<std::string> examples;  ///< Whole command lines.
  std::vector<Operand> operands;
  std::vector<Option> options;      ///< Its own. Every command also takes --json, --help and the machine's flags.
  std::vector<OptionGroup> shared;  ///< Such as matrix_options().
  bool launches = true;             ///< Whether the Machine is started before `run`.
  bool passes_on = false;           ///< Whether the words after "--" are Arguments::rest(), and not operands.
  void (*run)(Job&) = nullptr;      ///< Throws Error if it fails.

  /// All the options that it takes.
  [[nodiscard]] std::vector<OptionGroup> groups() const;
};

/// Defined at namespace scope, it adds a command to the program.
struct Registration {
  explicit Registration(Command command);
};

/// By section, and then by name.
const std::vector<Command>& commands();
/// Throws Error, with a suggestion, if there is no such command.
const Command& find_command(std::string_view name);

/// An option that names a matrix file to write, such as output_option("-o", "X") or ("--save-q", "the thin Q").
Option output_option(const std::string& name, const std::string& what);
/// --method, whose default is the first choice.
Option method_option(std::vector<std::string> choices);
Option dry_run_option();
Option symmetrize_option();
Option pivoting_option(const std::string& by_default);
/// An operand that is a matrix file or a generator.
Operand matrix_operand(const std::string& name, const std::string& what, bool required = true);

/// --grid, --layout, --block and --no-check.
OptionGroup layout_options();
/// --seed and --complex.
OptionGroup generator_options();
/// The overrides of what is guessed about a file.
OptionGroup reading_options();
/// Those three, for a command that computes with matrix operands.
std::vector<OptionGroup> matrix_options();
/// tram::machine_flags().
OptionGroup machine_options();

}  // namespace tram::cli
