// The flags that override what is guessed about a matrix file.
#include "input.hpp"

namespace tram::cli {

OptionGroup reading_options() {
  return {"Reading files", {{"--drop-missing", "", "Leave out a table's rows that have an empty or NA cell"}}};
}

ReadOptions read_options(const Arguments& arguments) {
  ReadOptions options;
  options.drop_missing = arguments.has("--drop-missing");
  return options;
}

WriteOptions write_options(const Arguments& /*arguments*/) { return {}; }

}  // namespace tram::cli
