// Chooses the columns of a table that become the matrix.
#pragma once

#include <string>
#include <vector>

#include "io/outline.hpp"

namespace tram::io {

struct Selection {
  std::vector<Index> columns;  ///< The table's columns, from 0, in the matrix's order.
  std::vector<Index> empty;    ///< Those left out for being empty at the top, which had better stay so.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

/// Faults are reported under the file's `name`.
Selection select_columns(const Outline& table, const ReadOptions& options, const std::string& name);

}  // namespace tram::io
