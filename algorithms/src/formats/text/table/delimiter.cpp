// Stage 1: each candidate for the delimiter splits a sample of lines. The best puts the most digits into cells that are
// numbers, counting only rows of one width. So "1,5;2,5" goes to semicolons, and "Fiat 128,32.4,4" to commas.
#include <map>

#include "formats/text/table/sample.hpp"

namespace tram::io {
namespace {

Index digits_in_numbers(const std::vector<Cell>& cells, char delimiter, const ReadOptions& options) {
  const bool either_decimal = cells.size() > 1 && may_guess_decimal(options, delimiter);
  Index digits = 0;
  for (const Cell& cell : cells) {
    const CellKind kind = classify(cell.text, given_style(options), either_decimal);
    // Grouped digits count, so that the refusal names them and not the pieces between their commas.
    if (is_number(kind) || (kind == CellKind::garbled && either_decimal && grouped_style(cell.text))) {
      digits += std::max<Index>(std::count_if(cell.text.begin(), cell.text.end(), is_digit), 1);  // "true" scores 1.
    } else if (delimiter == ' ' && !cell.quoted && cell.text.find_first_of(",;|") != std::string_view::npos) {
      return 0;  // Spaces are common inside cells, so they yield to any other candidate.
    }
  }
  return digits;
}

Index score(const std::vector<std::string>& sample, char delimiter, const ReadOptions& options) {
  std::map<std::size_t, Index> by_width;
  std::vector<Cell> cells;
  Index best = 0;
  for (const std::string& line : sample) {
    if (!split(line, delimiter, cells)) continue;
    // With tabs, a row that ends early has empty cells; other trailing separators say nothing.
    const std::size_t width = delimiter == '\t' ? cells.size() : used_width(cells);
    best = std::max(best, by_width[width] += digits_in_numbers(cells, delimiter, options));
  }
  return best;
}

// Whether tabs mark empty cells in rows of equal length, which splitting at blanks would close up.
bool has_tabbed_gaps(const std::vector<std::string>& sample) {
  const auto tabs = [](const std::string& line) { return std::count(line.begin(), line.end(), '\t'); };
  const auto gap = [](const std::string& line) { return trim(line).find("\t\t") != std::string_view::npos; };
  return std::any_of(sample.begin(), sample.end(), gap) &&
         std::all_of(sample.begin(), sample.end(),
                     [&](const std::string& line) { return tabs(line) == tabs(sample.back()); });
}

// Whether the text is two or more numbers with blanks between them.
bool is_several_numbers(std::string_view text) {
  int count = 0;
  for (std::string_view word; !(word = take_word(text)).empty(); ++count) {
    if (!parse_real(word, {'.'})) return false;
  }
  return count > 1;
}

// Split at spaces, "3 Jan 2020,15" has a decimal comma, and so more digits in numbers than it has split at commas.
// Where both readings give even rows, a header that suits only one decides.
char spaces_or_commas(const std::vector<std::string>& sample, const std::vector<std::int64_t>& line_numbers,
                      const Lines& lines, const ReadOptions& options) {
  const auto commas = [](const std::string& line) { return std::count(line.begin(), line.end(), ','); };
  const auto count = commas(sample.back());
  if (count == 0 || !may_guess_decimal(options, ' ')) return ' ';
  std::vector<Cell> cells;
  const std::string* header = nullptr;
  const std::string* first_row = nullptr;
  for (const std::string& line : sample) {
    if (!split(line, ' ', cells)) continue;
    const bool has_fraction = std::any_of(cells.begin(), cells.end(), [](const Cell& cell) {
      return contains(cell.text, ',') && is_number(classify(cell.text, {'.'}, true));
    });
    if (first_row == nullptr && !has_fraction) {
      header = &line;
      continue;
    }
    if (first_row == nullptr) first_row = &line;
    if (commas(line) != count || contains(line, '(') || !split(line, ',', cells) || std::ssize(cells) != count + 1)
      return ' ';
    if (std::any_of(cells.begin(), cells.end(), [](const Cell& cell) { return is_several_numbers(cell.text); }))
      return ' ';
  }
  if (first_row == nullptr) return ' ';
  if (header != nullptr && commas(*header) != count) return ' ';
  if (header != nullptr) {
    const auto pieces = [&](const std::string& line) { return split(line, ' ', cells) ? cells.size() : 0; };
    const auto spaced = [](const std::string& line) { return line.find(", ") != std::string::npos; };
    if (pieces(*header) != pieces(*first_row) && spaced(*header) == spaced(*first_row)) return ',';
  }
  fail(lines.name(), line_numbers[first_row - sample.data()],
       fmt::format("{} could be separated by commas, or have a decimal comma; say which with {} or {}",
                   excerpt(*first_row), option("delimiter", ','), option("decimal", ',')));
}

}  // namespace

NumberStyle given_style(const ReadOptions& options) {
  return {options.decimal.value_or(options.thousands == '.' ? ',' : '.'), options.thousands.value_or('\0')};
}

bool may_guess_decimal(const ReadOptions& options, char delimiter) {
  return !options.decimal && options.thousands != '.' && options.thousands != ',' && delimiter != ',';
}

char guess_delimiter(Lines& lines, const ReadOptions& options) {
  std::vector<std::string> sample;
  std::vector<std::int64_t> line_numbers;
  std::size_t bytes = 0;
  for (std::string_view line; !sample_is_full(sample.size(), bytes) && lines.next(line);) {
    const std::string_view content = trim(line);
    if (sample.empty() && content.size() == 5 && content.starts_with("sep=") && content[4] != '"') return content[4];
    if (content.empty() || is_comment(line)) continue;
    sample.emplace_back(line);
    line_numbers.push_back(lines.number());
    bytes += line.size();
  }
  if (has_tabbed_gaps(sample)) return '\t';

  // The first of equals wins. A single column goes to tabs, which leave its heading whole.
  const NumberStyle style = given_style(options);
  const std::string_view candidates = style.decimal == ',' || style.thousands == ',' ? "\t;| ," : "\t;,| ";
  char best = '\0';
  Index best_score = 0;
  for (const char candidate : candidates) {
    const bool occurs =
        std::any_of(sample.begin(), sample.end(), [&](auto& line) { return contains(line, candidate); });
    if (!occurs && candidate != '\t' && candidate != ' ') continue;
    const Index value = score(sample, candidate, options);
    if (value > best_score) std::tie(best, best_score) = std::pair(candidate, value);
  }
  if (best == ' ') return spaces_or_commas(sample, line_numbers, lines, options);
  if (best != '\0') return best;
  // No cell is a number. The choice affects only the error message.
  const std::size_t found = sample.empty() ? std::string::npos : sample.back().find_first_of("\t;,");
  return found == std::string::npos ? ' ' : sample.back()[found];
}

std::string delimiter_name(char delimiter) {
  switch (delimiter) {
    case ',': return "commas";
    case '.': return "points";
    case ';': return "semicolons";
    case '\t': return "tabs";
    case ' ': return "spaces";
    default: return excerpt({&delimiter, 1});
  }
}

}  // namespace tram::io
