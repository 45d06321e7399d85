// Text in which matrices stand as programs display them, or as they are typed into one. Every line must be accounted
// for.
#pragma once

#include <optional>

#include "formats/bytes/decoder.hpp"
#include "formats/text/lines.hpp"

namespace tram::io {

/// Whether the text is a matrix as a program displays it, or as it is typed into one. Throws Error if it could as well
/// be a table.
bool is_printed(Lines& lines, const ReadOptions& options);
std::unique_ptr<Decoder> open_printed(std::unique_ptr<Source> source, const ReadOptions& options);

struct PrintedMatrix {
  std::string name;
  std::vector<std::vector<Complex>> rows;
  bool is_complex = false;
  bool displayed = false;  ///< So its numbers may have been rounded.
};

/// Reads rows of numbers, and keeps an eye on their memory.
class RowParser {
 public:
  explicit RowParser(Lines& lines) : lines_(lines) {}

  /// The numbers in text that blanks or commas divide. With `padded`, as in NumPy, "1. +2.j" is one.
  std::vector<Complex> parse(std::string_view text, PrintedMatrix& matrix, bool padded = false);

  /// Throws Error if there is no room for so many more numbers.
  void count(double numbers);
  [[nodiscard]] const Lines& lines() const { return lines_; }
  [[noreturn]] void refuse(std::string_view text, std::string_view why) const;

 private:
  Lines& lines_;
  double numbers_ = 0;
  double checked_ = 0;
};

/// The name in "A = ...", which it takes off the line with its sign; or nothing.
std::optional<std::string> take_assignment(std::string_view& line);
/// The line without blanks or a comment at its end. A prompt with its command leaves nothing.
std::string_view content_of(std::string_view line);

/// Whether the text starts a matrix in brackets.
bool starts_literal(std::string_view text);
/// Reads one from there, and from the lines that follow as far as it goes.
void read_literal(std::string_view text, Lines& lines, RowParser& parser, PrintedMatrix& matrix);

/// Reads the lines in which Octave, MATLAB, R or Julia display a matrix, or plain rows that semicolons may end.
class Display {
 public:
  Display(RowParser& parser, PrintedMatrix& matrix) : parser_(parser), matrix_(matrix) {}

  /// Whether the line is one that only a display has.
  static bool is_telltale(std::string_view line);
  void read(std::string_view line);
  /// Throws Error if the display is incomplete.
  void finish() const;

 private:
  bool read_heading(std::string_view line);
  void read_labelled_row(std::string_view label, std::string_view rest);
  void read_sparse_entry(std::string_view line);
  void begin_panel(std::string_view line, Index first, Index width);
  void add_row(std::string_view line, std::vector<Complex> row);

  RowParser& parser_;
  PrintedMatrix& matrix_;
  double factor_ = 1;
  std::optional<std::pair<Index, Index>> shape_;  // As a heading gave it.
  Index entries_left_ = -1;                       // Of a sparse matrix.
  // A wide matrix comes in panels of columns.
  Index first_column_ = 0;
  Index width_ = 0;
  Index row_ = 0;
  bool has_row_names_ = false;
};

}  // namespace tram::io
