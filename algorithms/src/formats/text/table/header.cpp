// Stage 3: finds the first row of data, going down from the top, and then the header, going up from there.
#include <set>

#include "formats/text/table/table.hpp"

namespace tram::io {
namespace {

/// The option, for messages, that starts the table at this row, and the one that starts it below.
std::string skip_to(const Row& row) { return option("skip_lines", row.first_line - 1); }
std::string skip_past(const Row& row) { return option("skip_lines", row.last_line); }

/// Like "1.5kg" or "12 cm". "1/s" is a unit.
bool is_quantity(const Cell& cell) {
  const std::size_t first = cell.text.find_first_not_of("+-.");
  return first != std::string_view::npos && is_digit(cell.text[first]) && !cell.text.starts_with("1/");
}

/// Whether a row without numbers is data all the same, such as "Ann,NA,NA".
bool is_data_without_numbers(const Sample& s, std::size_t k, bool below_heading) {
  const Row& row = s.rows[k];
  // Dashes are a rule below the header, or say of every column that it has no unit.
  const auto is_dashes = [](const Cell& cell) { return cell.text.find_first_not_of('-') == std::string_view::npos; };
  if (below_heading && row.width > 1 && std::ranges::all_of(row.cells, is_dashes)) return false;
  const bool has_missing = std::ranges::count(row.kinds, CellKind::missing) > 0;
  if (s.fits(row) && !s.has_misplaced_word(row) && (has_missing || below_heading)) return true;
  return s.options.header == false && s.is_heading(row) && s.touches_next(k);
}

/// Whether a row of both words and numbers is data, and not a title or a detail such as "Run,4".
bool is_data_with_words(const Sample& s, std::size_t k, bool below_heading) {
  const Row& row = s.rows[k];
  const bool words_in_place = !s.has_misplaced_word(row);
  if (words_in_place && s.fits(row) && row.width == s.data_width) return true;
  // It is a title if the table's heading is still to come.
  for (std::size_t later = k + 1; later < s.rows.size() && s.rows[later].words > 0; ++later) {
    if (s.is_heading(s.rows[later]) && (!below_heading || !s.touches_next(later - 1))) return false;
  }
  return below_heading || (s.touches_next(k) && (words_in_place || row.width == s.data_width));
}

/// Passes over titles, headings and units. Returns the number of rows if there is nothing else.
std::size_t find_first_data(const Sample& s) {
  if (s.options.skip_lines) {  // The user has said where the table starts, so there are no titles.
    const Row& top = s.rows.front();
    return s.options.header.value_or(top.numbers == 0 ? top.words > 0 : s.is_heading(top)) ? 1 : 0;
  }
  bool below_heading = false;
  for (std::size_t k = 0; k < s.rows.size(); ++k) {
    const Row& row = s.rows[k];
    if (row.words == 0 && row.numbers > 0) return k;
    if (s.is_heading(row) && s.options.header != false) {
      if (below_heading && !s.has_wanted_name(row) &&
          std::all_of(row.cells.begin(), row.cells.begin() + row.width, is_quantity))
        s.fail_at(row, excerpt(row.text) + " is not a row of numbers; if it is a heading, use " + skip_to(row));
      below_heading = true;
    } else if (row.numbers == 0 ? is_data_without_numbers(s, k, below_heading)
                                : is_data_with_words(s, k, below_heading)) {
      return k;
    }
  }
  return s.rows.size();
}

/// Of the headings just above the data, the one with a wanted name, or else the most distinct names (units aside).
const Row* best_heading(const Sample& s) {
  const auto merit = [&](const Row& row) {
    std::set<std::string_view> names;
    for (const Cell& cell : row.cells) {
      if (!cell.text.empty() && !contains("([-", cell.text.front())) names.insert(cell.text);
    }
    return names.size() + (s.has_wanted_name(row) ? most_columns : 0);
  };
  const Row* best = nullptr;
  for (std::size_t k = s.first_data; k-- > 0;) {
    if (s.is_heading(s.rows[k]) && (!best || merit(s.rows[k]) >= merit(*best))) best = &s.rows[k];
    if (k > 0 && best && (!s.touches_next(k - 1) || s.data_width == 1)) break;
  }
  // In a single column, a damaged first value such as "about 1.5" looks like a heading below a title.
  const bool below_title = s.data_width <= 1 && s.first_data >= 2 && s.touches_next(s.first_data - 2);
  if (best && below_title && !s.has_wanted_name(*best) && mentions_number(best->text))
    s.fail_at(*best, excerpt(best->text) + " is not a number; if it is the heading, use " + skip_to(*best));
  return best;
}

/// Whether the first column looks like row numbers: distinct integers, which count up or stand beside fractions.
bool starts_with_row_numbers(const Sample& s) {
  std::set<Index> seen;
  const auto is_new = [&](const Row& row) {
    return row.size() > 0 && all_digits(row.cells[0].text) &&
           seen.insert(to_integer(row.cells[0].text).value_or(0)).second;
  };
  const auto ends_in_fraction = [](const Row& row) { return !all_digits(row.cells.back().text); };
  return s.all_rows_from(s.first_data, is_new) && seen.size() > 1 &&
         (s.counts_rows(s.first_data, 0) || s.all_rows_from(s.first_data, ends_in_fraction));
}

/// Whether the row is a header that leaves out the column of row labels, as those of R and pandas do.
bool is_header_without_labels(const Sample& s, const Row& row) {
  if (row.width + 1 != s.data_width || s.first_data == s.rows.size()) return false;
  if (std::ranges::all_of(row.cells, &Cell::quoted) && s.rows[s.first_data].cells[0].quoted) return true;
  const bool counted = s.counts_rows(s.first_data, 0);
  // A single word is a title, unless it is R's default name, or is indented as pandas displays it.
  const bool is_title =
      row.width < 2 && row.text.find("V1") == std::string::npos && !(is_blank(row.text[0]) && counted);
  if (row.numbers > 0 || is_title) return false;
  if (s.holds_text[0]) return true;
  // A title of the right length would look the same, so among blanks this is a guess that brings a warning.
  if (s.delimiter == ' ') return s.touches_next(s.first_data - 1) && starts_with_row_numbers(s);
  return counted && (s.delimiter != ',' || s.rows.size() > s.first_data + 1);
}

/// A header that is narrower than its rows is the only sign that commas inside numbers were taken for delimiters. So
/// this throws if the row, about to be skipped as a title, could be such a header.
void require_title(const Sample& s, const Row& row) {
  if (s.options.skip_lines || (row.width > 1 && s.delimiter != ' ' && row.numbers == 0)) {
    s.fail_at(row,
              fmt::format("the header has {} but the rows have {}; if this line is a title, use {}",
                          detail::count_of(row.width, "name"), detail::count_of(s.data_width, "cell"), skip_past(row)));
  }
  if (s.delimiter != ',' || s.options.delimiter || s.options.decimal || row.size() != 1) return;
  if (!s.all_rows_from(s.first_data, [](const Row& data) { return parse_real(trim(data.text), {','}).has_value(); }))
    return;
  const Row& top = s.rows[s.first_data];
  s.fail_at(top, fmt::format("{} could be one number or two; say which with {} or {}", excerpt(top.text),
                             option("decimal", ','), option("delimiter", ',')));
}

/// Whether what was taken for the first row of data is a header whose names are numbers.
bool is_numeric_header(const Sample& s) {
  if (s.options.header) return *s.options.header;
  if (s.first_data + 1 == s.rows.size()) return false;
  const Row& top = s.rows[s.first_data];
  const Row& second = s.rows[s.first_data + 1];

  // These are headers beyond doubt: "1","2" in quotes above bare numbers, and pandas' 0,1,2, which has an empty cell
  // for each level of the index, or among blanks has none.
  bool only_top_is_quoted = top.size() == second.size();
  for (Index j = 0; j < top.size() && only_top_is_quoted; ++j)
    only_top_is_quoted = top.cells[j].quoted && !(second.is_numeric(j) && second.cells[j].quoted);
  const bool empty_corner = top.kind(0) == CellKind::empty && second.kind(0) != CellKind::empty;
  const Index levels =
      std::ranges::find_if(top.cells, [](const Cell& cell) { return !cell.text.empty(); }) - top.cells.begin();
  const bool from_zero = top.counts_up(levels, 0, 0) || (levels + 1 == top.size() && top.cells.back().text == "0");
  const bool over_index = s.delimiter == ' ' && top.width + 1 == second.width && top.counts_up(0, 0, 0) &&
                          s.counts_rows(s.first_data + 1, 0);
  if (only_top_is_quoted || over_index || (empty_corner && (from_zero || top.words > 0))) return true;

  // These could be either: 0,1,2 above nothing but fractions, "country,2019,2020", and a row with a gap or a stray
  // word.
  constexpr std::size_t telling_fractions = 4;  // Fewer could be chance.
  const auto has_no_integer = [](const Row& row) {
    return std::ranges::none_of(row.cells, [](const Cell& cell) { return to_integer(cell.text).has_value(); });
  };
  const bool numbered = top.counts_up(0, 0, 0) &&
                        (s.rows.size() - s.first_data - 1) * s.data_width >= telling_fractions &&
                        s.all_rows_from(s.first_data + 1, has_no_integer);
  const bool years = top.kind(0) == CellKind::text && top.counts_up(1, 1800, 2200);
  const bool has_gap = empty_corner && top.width > 1 && !s.options.drop_missing;
  if (!numbered && !years && !has_gap && !s.has_misplaced_word(top)) return false;
  s.fail_at(top, fmt::format("{} could be a header or a row of data; say which with {} or {}{}", excerpt(top.text),
                             option("header", true), option("header", false),
                             top.words > 0 ? ", or leave it out with " + option("skip_lines") : ""));
}

/// NumPy's savetxt writes the header as a comment. The mark stays if it belongs to a wanted name, as in "%fat".
bool parse_comment_as_heading(Sample& s) {
  if (s.comment.text.empty()) return false;
  s.analyse(s.comment);
  if (s.comment.cells.empty() || !s.is_wanted(s.comment.cells.front())) {
    s.comment.text.erase(0, s.comment.text.find_first_not_of(" \t#%/"));
    s.analyse(s.comment);
  }
  return s.is_heading(s.comment);
}

/// When the options promise a header, a comment that would do as one may stand just above numbers, which would do too.
bool comment_is_promised_header(Sample& s) {
  const Row& top = s.rows.front();
  if (s.options.header != true || s.comment.last_line + 1 != top.first_line || top.numbers == 0) return false;
  if (s.has_misplaced_word(top) || !parse_comment_as_heading(s)) return false;
  if (s.has_wanted_name(s.comment) || s.options.skip_lines == s.comment.first_line - 1) return true;
  if (s.has_wanted_name(top)) return false;
  s.fail_at(s.comment, fmt::format("this comment could be the header, or stand above it; say which with {} or {}",
                                   skip_to(s.comment), s.comment.last_line));
}

/// Tries the candidates, the likeliest first: a heading, the row above the data, the first row of data, and a comment.
const Row* choose_header(Sample& s) {
  if (const Row* heading = best_heading(s); heading || s.first_data == s.rows.size()) return heading;
  if (s.first_data > 0) {
    const Row& above = s.rows[s.first_data - 1];
    s.labels_unnamed = is_header_without_labels(s, above);
    if (s.labels_unnamed || (s.options.skip_lines && above.width == s.data_width)) return &above;
    if (s.options.skip_lines || s.touches_next(s.first_data - 1)) require_title(s, above);
  }
  if (is_numeric_header(s)) {
    const Row& top = s.rows[s.first_data++];
    s.labels_unnamed =
        is_header_without_labels(s, top) || (top.width + 1 == s.data_width && s.counts_rows(s.first_data, 0));
    return &top;
  }
  return !s.wanted_names.empty() && parse_comment_as_heading(s) ? &s.comment : nullptr;
}

}  // namespace

void find_header(Sample& sample) {
  if (comment_is_promised_header(sample)) {
    sample.header = &sample.comment;
    return;
  }
  sample.first_data = find_first_data(sample);
  if (sample.options.header != false) sample.header = choose_header(sample);
  if (sample.first_data == sample.rows.size()) sample.lines.fail("there are no rows of numbers below the header");
}

}  // namespace tram::io
