// The data starts at the first row that agrees with the sample's vote; above it are the header, perhaps a row of units,
// and titles.
//
// The rule throughout is that a row which might be damaged data is never skipped: it is handed on as data, so that
// the decoder refuses it by line and column.
#include "io/outline.hpp"

#include <fmt/format.h>

#include <set>

#include "io/message.hpp"
#include "io/sample.hpp"

namespace tram::io {
namespace {

class Outliner : public HeadedSample {
 public:
  using HeadedSample::HeadedSample;

  void find() {
    if (comment_is_asked_header()) {
      header = &comment;
    } else {
      find_data();
      find_header();
    }
    if (first_data == rows.size()) lines.fail("there are no rows of numbers below the header");
  }

 private:
  void find_data() {
    if (options.skip_lines) {
      // The user has said where the table starts, so there are no titles.
      const Row& top = rows.front();
      first_data = options.header.value_or(top.figures == 0 ? top.words > 0 : is_heading(top)) ? 1 : 0;
      return;
    }
    bool below_heading = false;
    for (; first_data < rows.size(); ++first_data) {
      const Row& row = rows[first_data];
      if (row.words == 0 && row.figures > 0) break;
      if (below_heading && is_heading(row) && row.is_quantities() && !has_wanted_name(row)) {
        fail_at(row, fmt::format("{} is not a row of numbers; if it is a heading, use --skip-lines {}",
                                 excerpt(row.text), row.first_line - 1));
      }
      if (is_heading(row) && options.header != false) {
        below_heading = true;
      } else if (row.figures == 0) {
        const bool has_gap = std::count(row.kinds.begin(), row.kinds.end(), CellKind::missing) > 0;
        if (below_heading && row.is_dashes()) continue;
        if (fits(row) && !has_misplaced_word(row) && (has_gap || below_heading)) break;
        if (options.header == false && is_heading(row) && touches_next(first_data)) break;
      } else if (is_data(first_data, below_heading)) {
        break;
      }
    }
  }

  // Decides on a row of both words and figures, which may also be a title or a detail such as "Run,4".
  [[nodiscard]] bool is_data(std::size_t k, bool below_heading) const {
    const Row& row = rows[k];
    const bool sound = !has_misplaced_word(row);
    if (sound && fits(row) && row.width == full_width) return true;
    for (std::size_t later = k + 1; later < rows.size() && rows[later].words > 0; ++later) {
      if (is_heading(rows[later]) && (!below_heading || !touches_next(later - 1))) return false;
    }
    if (below_heading) return true;
    return touches_next(k) && (sound || row.width == full_width);
  }

  // Whether the first row of figures is a header all the same.
  [[nodiscard]] bool figures_are_header() const {
    const Row& top = rows[first_data];
    if (options.header) return *options.header;
    if (first_data + 1 == rows.size()) return false;
    const Row& second = rows[first_data + 1];
    bool only_top_is_quoted = top.size() == second.size();
    for (Index j = 0; j < top.size() && only_top_is_quoted; ++j) {
      only_top_is_quoted = top.cells[j].quoted && !(second.is_figure(j) && second.cells[j].quoted);
    }
    // pandas numbers the columns from 0, after an empty cell for each level of the index.
    const bool corner = top.kind(0) == CellKind::empty && second.kind(0) != CellKind::empty;
    const Index levels =
        std::ranges::find_if(top.cells, [](const Cell& cell) { return !cell.text.empty(); }) - top.cells.begin();
    const bool from_zero = top.counts_up(levels, 0, 0) || (levels + 1 == top.size() && top.cells.back().text == "0");
    const bool over_index =
        top.width + 1 == second.width && top.counts_up(0, 0, 0) && counts_rows(first_data + 1, 0) && delimiter == ' ';
    if (only_top_is_quoted || over_index || (corner && (from_zero || top.words > 0))) return true;

    const auto fractions = [](const Row& row) {
      return std::none_of(row.cells.begin(), row.cells.end(), [](const Cell& cell) { return to_integer(cell.text); });
    };
    const bool numbered = top.counts_up(0, 0, 0) && (rows.size() - first_data - 1) * full_width >= 4 &&
                          all_rows_from(first_data + 1, fractions);
    const bool years = top.kind(0) == CellKind::text && top.counts_up(1, 1800, 2200);
    if (numbered || years || (corner && top.width > 1 && !options.drop_missing) || has_misplaced_word(top)) {
      fail_at(top, excerpt(top.text) + " could be a header or a row of data; say which with --header or --no-header" +
                       (top.words > 0 ? ", or leave it out with --skip-lines" : ""));
    }
    return false;
  }

  [[nodiscard]] bool has_distinct_integers() const {
    std::set<Index> seen;
    const auto is_new = [&](const Row& row) {
      return row.size() > 0 && all_digits(row.cells[0].text) &&
             seen.insert(to_integer(row.cells[0].text).value_or(0)).second;
    };
    return all_rows_from(first_data, is_new) && seen.size() > 1 &&
           (counts_rows(first_data, 0) ||
            all_rows_from(first_data, [&](const Row& row) { return !all_digits(row.cells.back().text); }));
  }

  // R and pandas leave the column of row labels out of the header.
  [[nodiscard]] bool lacks_label_heading(const Row& row) const {
    if (row.width + 1 != full_width || first_data == rows.size()) return false;
    const bool all_quoted =
        std::all_of(row.cells.begin(), row.cells.end(), [](const Cell& cell) { return cell.quoted; });
    if (all_quoted && rows[first_data].cells[0].quoted) return true;
    if (row.figures > 0 || (row.width < 2 && row.text.find("V1") == std::string::npos &&
                            !(is_blank(row.text[0]) && counts_rows(first_data, 0))))
      return false;
    if (holds_text[0]) return true;
    // A title of the right length would look the same, so among blanks this is a guess that brings a warning.
    if (delimiter == ' ') return touches_next(first_data - 1) && has_distinct_integers();
    return counts_rows(first_data, 0) && (delimiter != ',' || rows.size() > first_data + 1);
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
    if (options.header == false) return;
    for (std::size_t k = first_data; k-- > 0;) {
      if (is_heading(rows[k]) && (header == nullptr || merit(rows[k]) >= merit(*header))) header = &rows[k];
      if (k > 0 && header != nullptr && (!touches_next(k - 1) || full_width == 1)) break;
    }
    if (header != nullptr) check_lone_heading();
    if (header != nullptr || first_data == rows.size()) return;
    if (first_data > 0) {
      const Row& above = rows[first_data - 1];
      labels_unnamed = lacks_label_heading(above);
      if (labels_unnamed || (options.skip_lines && above.width == full_width)) {
        header = &above;
        return;
      }
      if (options.skip_lines || touches_next(first_data - 1)) check_title(above);
    }
    if (figures_are_header()) {
      header = &rows[first_data++];
      labels_unnamed = lacks_label_heading(*header) || (header->width + 1 == full_width && counts_rows(first_data, 0));
    } else if (!wanted_names.empty() && comment_is_heading()) {
      header = &comment;
    }
  }

  // NumPy's savetxt writes the header as a comment. The mark stays if it belongs to a wanted name, as in "%fat".
  bool comment_is_heading() {
    if (comment.text.empty()) return false;
    analyse(comment);
    if (comment.cells.empty() || !is_wanted(comment.cells.front())) {
      comment.text.erase(0, comment.text.find_first_not_of(" \t#%/"));
      analyse(comment);
    }
    return is_heading(comment);
  }

  // Under --header, a comment that would do as one may stand just above numbers, which would do too.
  bool comment_is_asked_header() {
    const Row& top = rows.front();
    if (options.header != true || comment.last_line + 1 != top.first_line || top.figures == 0) return false;
    if (has_misplaced_word(top) || !comment_is_heading()) return false;
    if (has_wanted_name(comment) || options.skip_lines == comment.first_line - 1) return true;
    if (has_wanted_name(top)) return false;
    fail_at(comment,
            fmt::format("this comment could be the header, or stand above it; say which with --skip-lines {} or {}",
                        comment.first_line - 1, comment.last_line));
  }

  // In a single column, a damaged first value such as "about 1.5" looks like a heading below a title.
  void check_lone_heading() const {
    if (full_width > 1 || first_data < 2 || !touches_next(first_data - 2) || has_wanted_name(*header)) return;
    if (!mentions_number(header->text)) return;
    fail_at(*header, fmt::format("{} is not a number; if it is the heading, use --skip-lines {}", excerpt(header->text),
                                 header->first_line - 1));
  }

  // A header that is narrower than its rows is the one sign that commas inside numbers were taken for separators.
  void check_title(const Row& row) const {
    if (options.skip_lines || (row.width > 1 && delimiter != ' ' && row.figures == 0)) {
      fail_at(row,
              fmt::format("the header has {} but the rows have {}; if this line is a title, use --skip-lines {}",
                          detail::count_of(row.width, "name"), detail::count_of(full_width, "cell"), row.last_line));
    }
    const auto one_number = [](const Row& data) { return parse_real(trim(data.text), {','}).has_value(); };
    if (delimiter == ',' && !options.delimiter && !options.decimal && row.size() == 1 &&
        all_rows_from(first_data, one_number)) {
      fail_at(rows[first_data], excerpt(rows[first_data].text) +
                                    " could be one number or two; say which with --decimal , or --delimiter ,");
    }
  }
};

}  // namespace

std::string Outline::describe(Index column) const {
  const std::string& name = columns[column].name;
  return fmt::format("column {}{}", column + 1, name.empty() ? "" : " (" + excerpt(name) + ')');
}

Outline find_outline(Lines& lines, const ReadOptions& options) {
  Outliner outliner(lines, options);
  outliner.find();
  return describe_table(outliner);
}

void start_after(Lines& lines, std::int64_t count) {
  lines.rewind();
  for (std::string_view line; lines.number() < count && lines.next(line);) continue;
}

}  // namespace tram::io
