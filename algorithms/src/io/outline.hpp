// Finds the table in a text file: where it starts, how wide it is, and what its columns are called and hold.
#pragma once

#include <string>
#include <vector>

#include "io/lines.hpp"
#include "tram/algorithms/matrix.hpp"

namespace tram::io {

struct TableColumn {
  enum class Role : unsigned char { numbers, text, row_labels, empty };

  std::string name;  ///< Empty without a header.
  Role role = Role::numbers;
  bool is_complex = false;
  char thousands = '\0';     ///< A space or an apostrophe, if a cell has one between groups of digits.
  std::string doubt;         ///< What to say if it is skipped by default.
  bool is_operator = false;  ///< It has only signs or the like, so skipping it would change what its neighbours mean.
};

struct Outline {
  char delimiter = ',';
  std::int64_t lines_above = 0;  ///< The rows of data follow this many lines.
  bool has_header = false;
  std::vector<TableColumn> columns;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  Index usual_width = 0;  ///< That of most rows.

  /// `column 3`, or `column 3 ("Wind")`, for messages.
  [[nodiscard]] std::string describe(Index column) const;
};

/// Reads the start of the file. Where two readings are plausible it fails, naming the option that settles it.
Outline find_outline(Lines& lines, const ReadOptions& options);

struct HeadedSample;
/// The second half of that.
Outline describe_table(const HeadedSample& sample);

/// Rewinds, and passes over `count` lines.
void start_after(Lines& lines, std::int64_t count);

}  // namespace tram::io
