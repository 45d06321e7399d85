// Reads delimited text, such as CSV, in seven stages, each in a file of its own. The first five see only the start.
//
//   Weather, May          <- a title, skipped     1. delimiter    what separates the cells
//   day;place;temp        <- the header           2. sample       the first rows vote on the width, and on which
//   ;;(°C)                <- units, skipped                       columns hold text
//   1;Oslo;12,5           <- the first data row   3. header       which row is the header, and where the data starts
//   2;Bergen;11                                   4. schema       each column's name and role
//                                                 5. selection    which columns become the matrix
//                                                 6. first_pass   counts the rows, and settles the marks in numbers
//                                                 7. second_pass  parses the numbers
//
// Three rules hold throughout. An option overrides the guess that it names. A row that might be damaged data is never
// skipped: it is handed on as data, so that the second pass refuses it by line and column. And where two readings are
// plausible, an error or a warning names the option that says which.
#pragma once

#include "formats/bytes/decoder.hpp"
#include "formats/text/table/sample.hpp"

namespace tram::io {

struct TableColumn {
  enum class Role : unsigned char { numbers, text, row_labels, empty };

  std::string name;  ///< Empty without a header.
  Role role = Role::numbers;
  bool is_complex = false;
  char thousands = '\0';     ///< A space or an apostrophe, if a cell has one between groups of digits.
  std::string doubt;         ///< The end of the warning to give if it is skipped by default.
  bool is_operator = false;  ///< It has only signs or the like, so skipping it would change what its neighbours mean.
};

/// All that the two passes need to know of the start of the file.
struct Schema {
  char delimiter = ',';
  std::int64_t lines_above = 0;  ///< The rows of data follow this many lines.
  bool has_header = false;
  Index usual_width = 0;  ///< The sample's data_width.
  std::vector<TableColumn> columns;
  std::vector<Index> selected;       ///< The columns to read, from 0, in the matrix's order.
  std::vector<Index> skipped_empty;  ///< Those left out as empty in the sample. A later number in one is an error.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;

  [[nodiscard]] Index width() const { return std::ssize(columns); }
  /// `column 3`, or `column 3 ("Wind")`, for messages.
  [[nodiscard]] std::string describe(Index j) const {
    return fmt::format("column {}{}", j + 1, columns[j].name.empty() ? "" : " (" + excerpt(columns[j].name) + ')');
  }
};

/// Stage 3. Sets the sample's first_data, header and labels_unnamed.
void find_header(Sample& sample);
/// Stage 4.
Schema infer_schema(const Sample& sample);
/// Stage 5. Faults are reported under the file's `name`.
void select_columns(Schema& table, const ReadOptions& options, const std::string& name);

std::unique_ptr<Decoder> open_table(std::unique_ptr<Source> source, const ReadOptions& options);

}  // namespace tram::io
