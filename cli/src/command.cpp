#include "command.hpp"

#include <algorithm>
#include <tuple>

#include "text.hpp"
#include "tram/netconfig/options.hpp"

namespace tram::cli {
namespace {

std::vector<Command>& registry() {
  static std::vector<Command> all;
  return all;
}

}  // namespace

Registration::Registration(Command command) {
  auto& all = registry();
  const auto later = std::find_if(all.begin(), all.end(), [&](const Command& other) {
    return std::tie(command.section, command.name) < std::tie(other.section, other.name);
  });
  all.insert(later, std::move(command));
}

const std::vector<Command>& commands() { return registry(); }

const Command& find_command(std::string_view name) {
  std::vector<std::string> names;
  for (const Command& command : commands()) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  refuse("there is no command " + quote(name) + suggest(name, names, "'tram --help' lists them"));
}

std::vector<OptionGroup> Command::groups() const {
  std::vector<OptionGroup> all{{"Options", options}};
  all[0].options.push_back({"--json", "", "Print the report as one JSON object"});
  all[0].options.push_back({.name = "--help", .help = "Print this help", .alias = "-h"});
  all.insert(all.end(), shared.begin(), shared.end());
  all.push_back(machine_options());
  return all;
}

Option output_option(const std::string& name, const std::string& what) {
  return {name, "FILE", "Write " + what + " to this file", {}, name == "-o" ? "--output" : "", true};
}

Option method_option(std::vector<std::string> choices) {
  return {"--method", "M", "The method (default: " + choices.front() + ")", std::move(choices)};
}

Operand matrix_operand(const std::string& name, const std::string& what, bool required) {
  return {name, what + ": a file or a generator", required};
}

Option pivoting_option(const std::string& by_default) {
  return {"--pivoting", "RULE", "How LU finds its pivots (default: " + by_default + ")", {"partial", "tournament"}};
}

Option symmetrize_option() {
  return {"--symmetrize", "", "Use the mean of a matrix and its adjoint, in place of refusing it"};
}

Option dry_run_option() {
  return {"--dry-run", "", "Compute and write nothing; report the grid and the memory needed"};
}

OptionGroup layout_options() {
  return {"Distribution",
          {{"--grid", "RxC", "The grid of virtual processors, of any size (default: one for each worker)"},
           {"--layout",
            "L",
            "How elements are dealt to the grid (default: block-cyclic)",
            {"block-cyclic", "scattered", "blocked", "column-wrapped", "row-wrapped"}},
           {"--block", "N", "The panel width; in block-cyclic also the tile size"},
           {"--no-check", "", "Skip the check of the result, and any copy of the input that it needs"},
           dry_run_option()}};
}

OptionGroup generator_options() {
  return {"Generators (random:MxN, random-symmetric:N, random-spd:N, hilbert:N)",
          {{"--seed", "N", "The seed of random matrices (default: 1)"},
           {"--complex", "", "Compute in complex numbers, and give random matrices imaginary parts"}}};
}

std::vector<OptionGroup> matrix_options() { return {layout_options(), generator_options(), reading_options()}; }

OptionGroup machine_options() {
  OptionGroup group{"Machine"};
  for (const MachineFlag& flag : machine_flags()) {
    group.options.push_back({std::string(flag.name), std::string(flag.value), std::string(flag.help)});
  }
  return group;
}

}  // namespace tram::cli
