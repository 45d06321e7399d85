// A matrix in brackets: MATLAB's and Julia's [1 2; 3 4], or the nested lists of Python, NumPy, JSON and C.
#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/text/number.hpp"
#include "formats/text/printed/printed.hpp"

namespace tram::io {
namespace {

/// Takes off a call such as "np.array(", and returns whether there was one.
bool take_call(std::string_view& text) {
  for (const std::string_view call : {"array(", "np.array(", "numpy.array(", "matrix(", "np.matrix(", "tensor("}) {
    if (!text.starts_with(call)) continue;
    text = trim(text.substr(call.size()));
    return true;
  }
  return false;
}

class Literal {
 public:
  Literal(Lines& lines, RowParser& parser, PrintedMatrix& matrix) : lines_(lines), parser_(parser), matrix_(matrix) {}

  void read(std::string_view text) {
    in_call_ = take_call(text);
    for (text = scan(text); depth_ > 0; text = scan(content_of(text))) {
      if (!lines_.next(text)) lines_.fail("a bracket is not closed");
    }
    if (in_call_ && text == "," && lines_.next(text)) text = content_of(text);
    // Only the end of the call or of the statement may follow.
    if (in_call_ && text.find("dtype") < 3 && text.ends_with(')')) return;
    if (text.find_first_not_of(in_call_ ? " );" : " ,;") != std::string_view::npos)
      parser_.refuse(text, "follows the matrix");
  }

 private:
  /// Returns what follows the last bracket, if that is on this line.
  std::string_view scan(std::string_view text) {
    const bool continued = !nested_ && !in_call_ && text.ends_with(" ...");
    if (continued) text.remove_suffix(3);
    for (std::size_t k = 0; k < text.size(); ++k) {
      const char c = text[k];
      if (c == '[' || c == '{') {
        open(text.substr(k));
      } else if (c == ']' || c == '}') {
        end_row();
        if (--depth_ == 0) return trim(text.substr(k + 1));
      } else if (nested_ && depth_ == 1) {
        if (!is_blank(c) && c != ',' && c != ';') parser_.refuse(text.substr(k), "stands between two rows");
        separated_ = separated_ || !is_blank(c);
      } else if (c == ';' && !nested_) {
        end_row();
      } else {
        row_ += c;
      }
    }
    row_ += ' ';
    if (!nested_ && !in_call_ && !continued) end_row();
    return {};
  }

  void open(std::string_view text) {
    if (++depth_ == 1) return;
    if (depth_ > 2) parser_.refuse(text, "starts a third dimension, but a matrix has two");
    if (!nested_ && (!trim(row_).empty() || has_rows_)) parser_.refuse(text, "starts a block within a row");
    // Julia's [[1, 2] [3, 4]] is by columns.
    if (has_commas_ && !separated_) parser_.refuse(text, "could be a row or a column; put commas between rows");
    nested_ = true;
    separated_ = false;
  }

  void append(std::vector<Complex> row) {
    if (row.empty()) return;
    if (!matrix_.rows.empty() && row.size() != matrix_.rows[0].size()) {
      lines_.fail("row {} has {} numbers, but the first has {}", matrix_.rows.size() + 1, row.size(),
                  matrix_.rows[0].size());
    }
    matrix_.rows.push_back(std::move(row));
  }

  void end_row() {
    has_commas_ = has_commas_ || contains(row_, ',');
    std::vector<Complex> row = parser_.parse(row_, matrix_, nested_ || in_call_ || contains(row_, 'j'));
    row_.clear();
    has_rows_ = has_rows_ || !row.empty();
    if (nested_ || !in_call_) return append(std::move(row));
    for (const Complex element : row) append({element});  // As from a file, one dimension is a column.
  }

  Lines& lines_;
  RowParser& parser_;
  PrintedMatrix& matrix_;
  std::string row_;
  int depth_ = 0;
  bool in_call_ = false;
  bool nested_ = false;
  bool has_rows_ = false;
  bool has_commas_ = false;
  bool separated_ = false;
};

}  // namespace

bool starts_literal(std::string_view text) {
  take_call(text);
  if (text.empty() || !contains("[{", text[0]) || Display::is_telltale(text)) return false;
  text.remove_prefix(std::min(text.find_first_not_of("[{ \t"), text.size()));
  const std::string_view first = text.substr(0, text.find_first_of(" \t,;]}"));
  return text.empty() || parse_real(first) || parse_complex(first) || parse_truth(first);
}

void read_literal(std::string_view text, Lines& lines, RowParser& parser, PrintedMatrix& matrix) {
  Literal(lines, parser, matrix).read(text);
}

}  // namespace tram::io
