// The rows of a sample vote on the table's width and on which columns hold numbers. The data starts at the first row
// that agrees with the vote; above it are the header, perhaps a row of units, and titles.
//
// The rule throughout is that a row which might be damaged data is never skipped: it is handed on as data, so that
// the decoder refuses it by line and column.
#include "io/outline.hpp"

#include <fmt/format.h>

#include <deque>
#include <map>
#include <set>

#include "io/cells.hpp"
#include "io/delimiter.hpp"
#include "io/encoding.hpp"
#include "io/message.hpp"
#include "io/row.hpp"
#include "io/strings.hpp"

namespace tram::io {
namespace {

using Role = TableColumn::Role;

class Outliner {
 public:
  Outliner(Lines& lines, const ReadOptions& options) : lines_(lines), options_(options) {
    wanted_names_ = options.columns;
    wanted_names_.insert(wanted_names_.end(), options.skip_columns.begin(), options.skip_columns.end());
    wanted_names_.push_back(options.target);
    std::erase_if(wanted_names_, [](auto& name) { return name.find_first_not_of("0123456789-") == std::string::npos; });
    for (std::string& name : wanted_names_) name = lower_case(trim(name));
  }

  Outline find() {
    start_after(lines_, options_.skip_lines.value_or(0));
    outline_.delimiter = options_.delimiter ? *options_.delimiter : guess_delimiter(lines_, options_);
    start_after(lines_, options_.skip_lines.value_or(0));
    take_sample();
    vote();
    if (comment_is_asked_header()) {
      header_ = &comment_;
    } else {
      find_data();
      find_header();
    }
    if (first_data_ == rows_.size()) lines_.fail("there are no rows of numbers below the header");
    describe_columns();
    write_notes();
    return std::move(outline_);
  }

 private:
  [[noreturn]] void fail_at(const Row& row, std::string_view what) const { fail(lines_.name(), row.first_line, what); }

  void analyse(Row& row) const {
    row.kinds.clear();
    row.figures = row.words = 0;
    split(row.text, outline_.delimiter, row.cells);
    row.width = used_width(row.cells);
    if (row.width > most_columns) fail_at(row, fmt::format("there are more than {} columns, the limit", most_columns));
    for (const Cell& cell : row.cells) {
      row.kinds.push_back(classify(cell.text, given_style(options_), may_guess_decimal(options_, outline_.delimiter)));
      row.figures += row.is_figure(std::ssize(row.kinds) - 1);
      row.words += row.kinds.back() == CellKind::text;
    }
  }

  void take_sample() {
    std::string storage;
    std::size_t bytes = 0;
    for (std::string_view line; !sample_is_full(rows_.size(), bytes) && lines_.next(line);) {
      if (is_empty_row(line, outline_.delimiter)) continue;
      if (rows_.empty() && trim(line).starts_with("sep=")) continue;
      const std::int64_t first_line = lines_.number();
      if (is_comment(line)) {
        if (rows_.empty()) comment_ = {std::string(line), first_line, first_line};
        continue;
      }
      complete_row(lines_, outline_.delimiter, line, storage);
      analyse(rows_.emplace_back(Row{std::string(line), first_line, lines_.number()}));
      bytes += line.size();
    }
    if (rows_.empty()) lines_.fail("there are no rows of numbers");
  }

  void vote() {
    std::map<Index, Index> figures_by_size;
    Index size = 0;
    for (const Row& row : rows_) {
      if ((figures_by_size[row.size()] += row.figures) > figures_by_size[size]) size = row.size();
    }
    if (size == 0) {
      fail_at(rows_.back(), "there are no rows of numbers; the last row looked at is " + excerpt(rows_.back().text));
    }
    std::vector<Index> figures(size);
    std::vector<Index> words(size);
    for (const Row& row : rows_) {
      if (row.size() != size || row.figures == 0) continue;
      width_ = std::max(width_, row.width);
      for (Index j = 0; j < size; ++j) {
        figures[j] += row.is_figure(j);
        words[j] += row.kind(j) == CellKind::text;
      }
    }
    size_ = size;
    // A few names may be numbers, such as the 911 among cars.
    for (Index j = 0; j < size; ++j) holds_text_.push_back(words[j] > 4 * figures[j]);
  }

  [[nodiscard]] bool fits(const Row& row) const { return row.size() >= width_ && row.width <= size_; }

  // Whether a row has a word where the table has numbers.
  [[nodiscard]] bool has_misplaced_word(const Row& row) const {
    for (Index j = 0; j < std::min(row.size(), size_); ++j) {
      if (row.kind(j) == CellKind::text && !holds_text_[j]) return true;
    }
    return false;
  }

  [[nodiscard]] bool is_wanted(const Cell& cell) const {
    return std::count(wanted_names_.begin(), wanted_names_.end(), lower_case(name_in(cell))) > 0;
  }

  [[nodiscard]] bool has_wanted_name(const Row& row) const {
    return std::any_of(row.cells.begin(), row.cells.end(), [&](const Cell& cell) { return is_wanted(cell); });
  }

  // Names for all the columns. Numbers may be among them if something else shows that the row is a header.
  [[nodiscard]] bool is_heading(const Row& row) const {
    if (row.width < width_ || row.width > size_) return false;
    return row.figures == 0 ? has_misplaced_word(row) : has_wanted_name(row);
  }

  [[nodiscard]] bool touches_next(std::size_t k) const {
    return k + 1 < rows_.size() && rows_[k].last_line + 1 == rows_[k + 1].first_line;
  }

  void find_data() {
    if (options_.skip_lines) {
      // The user has said where the table starts, so there are no titles.
      const Row& top = rows_.front();
      first_data_ = options_.header.value_or(top.figures == 0 ? top.words > 0 : is_heading(top)) ? 1 : 0;
      return;
    }
    bool below_heading = false;
    for (; first_data_ < rows_.size(); ++first_data_) {
      const Row& row = rows_[first_data_];
      if (row.words == 0 && row.figures > 0) break;
      if (below_heading && is_heading(row) && row.is_quantities() && !has_wanted_name(row)) {
        fail_at(row, fmt::format("{} is not a row of numbers; if it is a heading, use --skip-lines {}",
                                 excerpt(row.text), row.first_line - 1));
      }
      if (is_heading(row) && options_.header != false) {
        below_heading = true;
      } else if (row.figures == 0) {
        const bool has_gap = std::count(row.kinds.begin(), row.kinds.end(), CellKind::missing) > 0;
        if (below_heading && row.is_dashes()) continue;
        if (fits(row) && !has_misplaced_word(row) && (has_gap || below_heading)) break;
        if (options_.header == false && is_heading(row) && touches_next(first_data_)) break;
      } else if (is_data(first_data_, below_heading)) {
        break;
      }
    }
  }

  // Decides on a row of both words and figures, which may also be a title or a detail such as "Run,4".
  [[nodiscard]] bool is_data(std::size_t k, bool below_heading) const {
    const Row& row = rows_[k];
    const bool sound = !has_misplaced_word(row);
    if (sound && fits(row) && row.width == width_) return true;
    for (std::size_t later = k + 1; later < rows_.size() && rows_[later].words > 0; ++later) {
      if (is_heading(rows_[later]) && (!below_heading || !touches_next(later - 1))) return false;
    }
    if (below_heading) return true;
    return touches_next(k) && (sound || row.width == width_);
  }

  template <class Test>
  [[nodiscard]] bool all_rows_from(std::size_t first, Test test) const {
    return std::all_of(rows_.begin() + static_cast<std::ptrdiff_t>(first), rows_.end(), test);
  }

  // Whether the first row of figures is a header all the same.
  [[nodiscard]] bool figures_are_header() const {
    const Row& top = rows_[first_data_];
    if (options_.header) return *options_.header;
    if (first_data_ + 1 == rows_.size()) return false;
    const Row& second = rows_[first_data_ + 1];
    bool only_top_is_quoted = top.size() == second.size();
    for (Index j = 0; j < top.size() && only_top_is_quoted; ++j) {
      only_top_is_quoted = top.cells[j].quoted && !(second.is_figure(j) && second.cells[j].quoted);
    }
    // pandas numbers the columns from 0, after an empty cell if it writes the index too.
    const bool corner = top.kind(0) == CellKind::empty && second.kind(0) != CellKind::empty;
    if (only_top_is_quoted || (corner && (top.counts_up(1, 0, 0) || top.text == ",0" || top.words > 0))) return true;

    const auto fractions = [](const Row& row) {
      return std::none_of(row.cells.begin(), row.cells.end(), [](const Cell& cell) { return to_integer(cell.text); });
    };
    const bool numbered = top.counts_up(0, 0, 0) && (rows_.size() - first_data_ - 1) * width_ >= 4 &&
                          all_rows_from(first_data_ + 1, fractions);
    const bool years = top.kind(0) == CellKind::text && top.counts_up(1, 1800, 2200);
    if (numbered || years || has_misplaced_word(top)) {
      fail_at(top, excerpt(top.text) + " could be a header or a row of data; say which with --header or --no-header" +
                       (top.words > 0 ? ", or leave it out with --skip-lines" : ""));
    }
    return false;
  }

  // R and pandas leave the column of row labels out of the header.
  [[nodiscard]] bool lacks_label_heading(const Row& row) const {
    if (row.width + 1 != width_ || first_data_ == rows_.size()) return false;
    const auto start = to_integer(rows_[first_data_].cells[0].text);
    const bool all_quoted =
        std::all_of(row.cells.begin(), row.cells.end(), [](const Cell& cell) { return cell.quoted; });
    if (all_quoted && rows_[first_data_].cells[0].quoted) return true;
    if (row.width < 2 || row.figures > 0) return false;
    if (holds_text_[0]) return true;
    // A title of the right length above a column that counts would look the same, so blanks alone are no evidence.
    Index next = start.value_or(-1);
    return outline_.delimiter != ' ' && outline_.delimiter != ',' && (next == 0 || next == 1) &&
           all_rows_from(first_data_, [&](const Row& data) { return to_integer(data.cells[0].text) == next++; });
  }

  // Of several rows of names, the header has the wanted name, or else the most different names that are not units.
  [[nodiscard]] std::size_t merit(const Row& row) const {
    std::set<std::string_view> names;
    for (const Cell& cell : row.cells) {
      if (!cell.text.empty() && !contains("([-", cell.text.front())) names.insert(cell.text);
    }
    return names.size() + (has_wanted_name(row) ? most_columns : 0);
  }

  void find_header() {
    if (options_.header == false) return;
    for (std::size_t k = first_data_; k-- > 0;) {
      if (is_heading(rows_[k]) && (header_ == nullptr || merit(rows_[k]) >= merit(*header_))) header_ = &rows_[k];
      if (k > 0 && header_ != nullptr && (!touches_next(k - 1) || width_ == 1)) break;
    }
    if (header_ != nullptr) check_lone_heading();
    if (header_ != nullptr || first_data_ == rows_.size()) return;
    if (first_data_ > 0) {
      const Row& above = rows_[first_data_ - 1];
      labels_unnamed_ = lacks_label_heading(above);
      if (labels_unnamed_ || (options_.skip_lines && above.width == width_)) {
        header_ = &above;
        return;
      }
      if (options_.skip_lines || touches_next(first_data_ - 1)) check_title(above);
    }
    if (figures_are_header()) {
      header_ = &rows_[first_data_++];
      labels_unnamed_ = lacks_label_heading(*header_);
    } else if (!wanted_names_.empty() && comment_is_heading()) {
      header_ = &comment_;
    }
  }

  // NumPy's savetxt writes the header as a comment. The mark stays if it belongs to a wanted name, as in "%fat".
  bool comment_is_heading() {
    if (comment_.text.empty()) return false;
    analyse(comment_);
    if (comment_.cells.empty() || !is_wanted(comment_.cells.front())) {
      comment_.text.erase(0, comment_.text.find_first_not_of(" \t#%/"));
      analyse(comment_);
    }
    return is_heading(comment_);
  }

  // Under --header, a comment that would do as one may stand just above numbers, which would do too.
  bool comment_is_asked_header() {
    const Row& top = rows_.front();
    if (options_.header != true || comment_.last_line + 1 != top.first_line || top.figures == 0) return false;
    if (has_misplaced_word(top) || !comment_is_heading()) return false;
    if (has_wanted_name(comment_) || options_.skip_lines == comment_.first_line - 1) return true;
    if (has_wanted_name(top)) return false;
    fail_at(comment_,
            fmt::format("this comment could be the header, or stand above it; say which with --skip-lines {} or {}",
                        comment_.first_line - 1, comment_.last_line));
  }

  // In a single column, a damaged first value such as "about 1.5" looks like a heading below a title.
  void check_lone_heading() const {
    if (width_ > 1 || first_data_ < 2 || !touches_next(first_data_ - 2) || has_wanted_name(*header_)) return;
    if (!mentions_number(header_->text)) return;
    fail_at(*header_, fmt::format("{} is not a number; if it is the heading, use --skip-lines {}",
                                  excerpt(header_->text), header_->first_line - 1));
  }

  // A header that is narrower than its rows is the one sign that commas inside numbers were taken for separators.
  void check_title(const Row& row) const {
    if (options_.skip_lines || (row.width > 1 && outline_.delimiter != ' ' && row.figures == 0)) {
      fail_at(row, fmt::format("the header has {} but the rows have {}; if this line is a title, use --skip-lines {}",
                               detail::count_of(row.width, "name"), detail::count_of(width_, "cell"), row.last_line));
    }
    const auto one_number = [](const Row& data) { return parse_real(trim(data.text), {','}).has_value(); };
    if (outline_.delimiter == ',' && !options_.delimiter && !options_.decimal && row.size() == 1 &&
        all_rows_from(first_data_, one_number)) {
      fail_at(rows_[first_data_], excerpt(rows_[first_data_].text) +
                                      " could be one number or two; say which with --decimal , or --delimiter ,");
    }
  }

  [[nodiscard]] char thousands_in(Index j) const {
    char mark = '\0';
    for (std::size_t k = first_data_; k < rows_.size() && mark == '\0'; ++k) {
      if (rows_[k].kind(j) == CellKind::garbled) mark = evident_thousands(rows_[k].cells[j].text);
    }
    return mark;
  }

  void describe_columns() {
    const Row& top = rows_[first_data_];
    const Index shift = labels_unnamed_ ? 1 : 0;
    // Without a header the first row sets the width, so that a complaint about a ragged table names a later line.
    const Index width = header_ != nullptr ? std::max(header_->width + shift, width_) : fits(top) ? width_ : top.width;
    outline_.has_header = header_ != nullptr;
    outline_.lines_above =
        header_ != nullptr && first_data_ > 0 ? rows_[first_data_ - 1].last_line : top.first_line - 1;
    outline_.columns.resize(width);
    bool leading = true;
    for (Index j = 0; j < width; ++j) {
      TableColumn& column = outline_.columns[j];
      if (header_ != nullptr && j >= shift && j - shift < header_->size())
        column.name = name_in(header_->cells[j - shift]);
      column.is_complex = !all_rows_from(first_data_, [&](const Row& row) { return row.kind(j) != CellKind::complex; });
      column.thousands = thousands_in(j);
      const bool empty = all_rows_from(first_data_, [&](const Row& row) { return row.kind(j) == CellKind::empty; });
      leading = leading && empty;
      const bool label_name = column.name.empty() || column.name == "rownames" || column.name == "Unnamed: 0";
      if (empty && (leading || header_ != nullptr)) {
        column.role = Role::empty;
      } else if (j == 0 && width > 1 && header_ != nullptr && label_name) {
        column.role = Role::row_labels;
      } else if (j < size_ && holds_text_[j]) {
        column.role = Role::text;
      }
    }
  }

  void write_notes() {
    std::vector<std::string>& notes = outline_.notes;
    if (lines_.encoding() != TextEncoding::automatic) notes.emplace_back(encoding_name(lines_.encoding()));
    if (header_ != nullptr && !is_utf8(header_->text)) {
      if (options_.encoding == TextEncoding::utf8) fail_at(*header_, "the header is not valid UTF-8");
      notes.emplace_back("Windows-1252");
    }
    notes.push_back(outline_.columns.size() == 1 ? "one column of text"
                                                 : "text separated by " + delimiter_name(outline_.delimiter));
    const std::int64_t top = header_ != nullptr ? header_->first_line : rows_[first_data_].first_line;
    if (top > 1) notes.push_back(fmt::format("skipped {} above the table", detail::count_of(top - 1, "line")));
    notes.push_back(header_ != nullptr ? fmt::format("header on line {}", top) : "no header");
    for (std::size_t k = 0; k < first_data_; ++k) {
      if (rows_[k].first_line > top) {
        notes.push_back(
            fmt::format("skipped line {} below the header, {}", rows_[k].first_line, excerpt(rows_[k].text)));
      }
    }
  }

  Lines& lines_;
  const ReadOptions& options_;
  std::vector<std::string> wanted_names_;
  std::deque<Row> rows_;
  Row comment_;      // The last comment above the first row.
  Index size_ = 0;   // The cells in a row of data,
  Index width_ = 0;  // and without those that are always empty at its end.
  std::vector<bool> holds_text_;
  std::size_t first_data_ = 0;
  const Row* header_ = nullptr;
  bool labels_unnamed_ = false;
  Outline outline_;
};

}  // namespace

std::string Outline::describe(Index column) const {
  const std::string& name = columns[column].name;
  return fmt::format("column {}{}", column + 1, name.empty() ? "" : " (" + excerpt(name) + ')');
}

Outline find_outline(Lines& lines, const ReadOptions& options) { return Outliner(lines, options).find(); }

void start_after(Lines& lines, std::int64_t count) {
  lines.rewind();
  for (std::string_view line; lines.number() < count && lines.next(line);) continue;
}

}  // namespace tram::io
