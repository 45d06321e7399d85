// Tells such text from a table, and divides it among its variables. It is held in memory whole.
#include "formats/text/printed/printed.hpp"

#include <fmt/format.h>

#include <cctype>
#include <deque>

#include "formats/text/cells.hpp"

#include "formats/bytes/message.hpp"

#include "formats/bytes/strings.hpp"

namespace tram::io {
namespace {

/// The numbers between each two semicolons of a line, if all are numbers and as many; otherwise 0.
Index row_length(std::string_view line) {
  Index length = 0;
  std::vector<Cell> cells;
  for (std::size_t first = 0, end = 0; end + 1 < line.size(); first = end + 1) {
    end = std::min(line.find(';', first), line.size());
    const std::string_view piece = line.substr(first, end - first);
    split(piece, contains(piece, ',') ? ',' : ' ', cells, true);
    const bool numbers = std::ranges::all_of(
        cells, [](const Cell& cell) { return !cell.quoted && is_number(classify(cell.text, {}, false)); });
    if (!numbers || cells.size() < 2 || (length > 0 && length != std::ssize(cells))) return 0;
    length = std::ssize(cells);
  }
  return length;
}

/// Whether semicolons end rows. Several on each of several lines divide cells.
bool has_semicolon_rows(const std::vector<std::string>& sample, const Lines& lines, const ReadOptions& options) {
  const std::string& first = sample.front();
  if (options.decimal == ',' || !contains(first, ';') || (sample.size() > 1 && first.find(';') + 1 < first.size()))
    return false;
  if (row_length(first) == 0) return false;
  const bool could_be_cells = std::ranges::all_of(sample, [](const std::string& line) {
    std::vector<Cell> cells;
    split(line, ';', cells);
    return std::ranges::all_of(cells, [](const Cell& cell) {
      return cell.text.empty() || parse_real(cell.text, {','}) || grouped_style(cell.text);
    });
  });
  if (!could_be_cells || options.decimal) return true;
  fail(lines.name(),

       "in {}, the semicolons could end rows or divide cells; say {} for rows, or {} for cells", excerpt(first),
       option("decimal", '.'), option("decimal", ','));
}

bool has_only_words(std::string_view line) {
  std::vector<Cell> cells;
  split(line, ' ', cells);
  return !has_loose_number(line) && std::ranges::all_of(cells, [](const Cell& cell) {
    return classify(cell.text, {}, false) == CellKind::text &&
           (cell.quoted || std::ranges::any_of(cell.text, [](unsigned char c) { return std::isalpha(c) != 0; }));
  });
}

class PrintedText final : public Decoder {
 public:
  PrintedText(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source), options), lines_(*source_, options.encoding), parser_(lines_) {
    lines_.start_after(options.skip_lines.value_or(0));
    begin({});
    for (std::string_view line; lines_.next(line);) read(content_of(line));
    end_display();
    if (!words_.empty()) warn("skipped " + excerpt(words_));
    std::erase_if(all_, [](const PrintedMatrix& matrix) { return matrix.rows.empty(); });
    std::vector<std::string> names;
    for (const PrintedMatrix& matrix : all_)
      names.push_back(matrix.name.empty() ? std::to_string(names.size() + 1) : matrix.name);
    const bool is_lone = all_.size() == 1 && all_[0].name.empty();
    chosen_ = std::move(all_[is_lone ? 0 : choose_variable(name(), names, options.variable)]);
    all_.clear();
    set_shape(std::ssize(chosen_.rows), std::ssize(chosen_.rows[0]));
    matrix_.is_complex = chosen_.is_complex;
    blocks_ = Blocks(matrix_, true, false);
    matrix_.notes.push_back((chosen_.displayed ? "a displayed matrix" : "a typed matrix") +
                            (chosen_.name.empty() ? "" : ' ' + excerpt(chosen_.name)) +
                            (chosen_.displayed ? ", to the digits shown" : ""));
  }

  AnyBatch next() override {
    return blocks_.fill([&](Index i, Index j) { return checked(i, j, chosen_.rows[i][j]); });
  }

 private:
  void end_display() {
    if (display_) display_->finish();
    display_.reset();
  }

  void begin(std::string variable) {
    end_display();
    parser_.count(16);
    all_.push_back({std::move(variable)});
    in_list_ = false;
  }

  void read(std::string_view line) {
    const bool after_gap = std::exchange(gap_, line.empty());
    if (line.empty()) return;
    if (auto variable = take_assignment(line)) begin(std::move(*variable));
    if (line.empty()) return;
    const bool has_rows = !all_.back().rows.empty();
    if (starts_literal(line)) {
      // Lists on lines of their own, one below the other, are rows.
      const bool joins = in_list_ && !after_gap && is_one_list(line);
      if (has_rows && !joins) begin({});
      in_list_ = all_.back().name.empty() && is_one_list(line);
      return read_literal(line, lines_, parser_, all_.back());
    }
    if (!Display::is_telltale(line) && !line.ends_with(" Matrix") && has_only_words(line)) {
      // A title, or the names of R's columns.
      if (has_rows && !words_.empty()) parser_.refuse(line, "stands among the rows");
      if (has_rows) words_ = line;
      return;
    }
    if (!std::exchange(words_, {}).empty() && !line.starts_with("[1,]"))
      parser_.refuse(line, "starts a second block, below a line of words");
    if (has_rows && !display_) begin({});
    if (has_rows && after_gap && !Display::is_telltale(line) && !std::exchange(after_heading_, false) &&
        matrix_.warnings.empty()) {
      warn(fmt::format("line {}: the rows above and below an empty line were read as one matrix", lines_.number()));
    }
    after_heading_ = Display::is_telltale(line);
    if (!display_) display_.emplace(parser_, all_.back());
    display_->read(line);
  }

  static bool is_one_list(std::string_view line) {
    return std::ranges::count(line, '[') == 1 && contains(line, ']') && !contains(line, ';');
  }

  Lines lines_;
  RowParser parser_;
  std::deque<PrintedMatrix> all_;
  std::optional<Display> display_;  // Of the last of them.
  bool in_list_ = false;
  bool gap_ = false;
  bool after_heading_ = false;
  std::string words_;  // A line of them below some rows.
  PrintedMatrix chosen_;
};

}  // namespace

void RowParser::refuse(std::string_view text, std::string_view why) const {
  lines_.fail("{} {}; to read a table, give its {}, and {} for what is above it", excerpt(text), why,
              option("delimiter"), option("skip_lines"));
}

void RowParser::count(double numbers) {
  numbers_ += numbers;
  if (numbers_ <= checked_) return;
  checked_ = 1.5 * numbers_;
  require_memory_for(lines_.name(), 2 * (checked_ - numbers_ + numbers) * sizeof(Complex));
}

std::vector<Complex> RowParser::parse(std::string_view text, PrintedMatrix& matrix, bool padded) {
  std::vector<Complex> row;
  std::vector<Cell> pieces;
  std::vector<Cell> cells;
  if (trim(text).ends_with(',')) text = text.substr(0, text.rfind(','));
  const auto divide = [&](std::string_view whole, char delimiter, std::vector<Cell>& parts) {
    if (!split(whole, delimiter, parts, true) || std::ssize(parts) > most_columns)
      refuse(whole, "has an open quote, or more columns than the limit");
  };
  divide(text, ',', pieces);
  for (const Cell& piece : pieces) {
    divide(piece.text, ' ', cells);
    if ((cells.empty() && pieces.size() > 1) || piece.quoted) refuse(text, "has an element that is empty or quoted");
    bool follows_real = false;
    for (const Cell& cell : cells) {
      std::optional<double> real = cell.text == "⋅" ? 0 : parse_real(cell.text);  // Julia's zero.
      if (!real) real = parse_truth(cell.text);
      const std::optional<Complex> value = real ? std::optional<Complex>(*real) : parse_complex(cell.text);
      if (cell.text == "..." || cell.text == "…" || cell.text == "⋮")
        refuse(cell.text, "stands for numbers that were left out; save the matrix to a file");
      if (!value || cell.quoted) refuse(cell.text, "is not a number");
      matrix.is_complex = matrix.is_complex || !real;
      const bool completes = padded && follows_real && !real && contains("+-", cell.text[0]) &&
                             parse_real(cell.text.substr(0, cell.text.size() - 1));
      if (completes) {
        row.back().imag(value->imag());
      } else {
        row.push_back(*value);
      }
      follows_real = real.has_value();
    }
  }
  count(static_cast<double>(row.size() + 4));
  return row;
}

std::optional<std::string> take_assignment(std::string_view& line) {
  const auto* const end = std::find_if(line.begin(), line.end(),
                                       [](unsigned char c) { return std::isalnum(c) == 0 && c != '_' && c != '.'; });
  const std::string_view name(line.begin(), end);
  const std::string_view rest = trim({end, line.end()});
  if (name.empty() || is_digit(name[0]) || !rest.starts_with('=')) return std::nullopt;
  line = trim(rest.substr(1));
  return std::string(name);
}

std::string_view content_of(std::string_view line) {
  line = trim(line);
  const bool is_prompt = line.starts_with(">>") || line.starts_with("> ") || line == ">" ||
                         line.starts_with("julia>") || line.starts_with("octave:");
  if (is_prompt || is_comment(line)) return {};
  // The heading of a sparse matrix has a percentage.
  return line.ends_with("%])") ? line : trim(line.substr(0, line.find_first_of("%#")));
}

bool is_printed(Lines& lines, const ReadOptions& options) {
  constexpr std::size_t most_lines = 12;
  lines.start_after(options.skip_lines.value_or(0));
  std::vector<std::string> sample;
  bool has_numbers = false;  // If the lines so far do, it may be a table, with brackets in its cells.
  for (std::string_view line; sample.size() < most_lines && lines.next(line);) {
    if ((line = content_of(line)).empty()) continue;
    const bool assigns = take_assignment(line).has_value();
    if (assigns && (line.empty() || (row_length(line) > 0 && (contains(line, ';') || !contains(line, ',')))))
      return true;
    if (!has_numbers && (starts_literal(line) || Display::is_telltale(line) || line.ends_with(") ="))) return true;
    has_numbers = has_numbers || (!assigns && !line.starts_with(", ,") && has_loose_number(line));
    sample.emplace_back(line);
    if (line.size() > 1 << 16 && sample.size() > 1) break;
  }
  return !sample.empty() && has_semicolon_rows(sample, lines, options);
}

std::unique_ptr<Decoder> open_printed(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<PrintedText>(std::move(source), options);
}

}  // namespace tram::io
