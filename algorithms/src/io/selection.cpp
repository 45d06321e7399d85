#include "io/selection.hpp"

#include <fmt/format.h>

#include "io/message.hpp"
#include "io/strings.hpp"

namespace tram::io {
namespace {

// A message lists no more columns than this.
constexpr Index most_listed = 20;

std::string list_names(const Outline& table) {
  const Index width = std::ssize(table.columns);
  if (!table.has_header) return fmt::format("the table has no header, so use a number from 1 to {}", width);
  std::string list = "the columns are ";
  for (Index j = 0; j < std::min(width, most_listed); ++j) list += (j > 0 ? ", " : "") + excerpt(table.columns[j].name);
  return width > most_listed ? fmt::format("{} and {} more", list, width - most_listed) : list;
}

// What the user means by `word`: an exact name, a name in another letter case, a number, or a range such as 2-5.
Range look_up(const Outline& table, std::string_view word, const std::string& file) {
  word = trim(word);
  const Index width = std::ssize(table.columns);
  for (const bool exact : {true, false}) {
    std::vector<Index> found;
    for (Index j = 0; j < width && !word.empty(); ++j) {
      const std::string& name = table.columns[j].name;
      if (exact ? name == word : lower_case(name) == lower_case(word)) found.push_back(j);
    }
    if (found.size() == 1) return {found[0], found[0] + 1};
    if (found.size() > 1) {
      fail(file, fmt::format("columns {} and {} are both called {}; choose one by its number", found[0] + 1,
                             found[1] + 1, excerpt(word)));
    }
  }
  const std::size_t dash = word.find('-');
  const auto first = to_integer(word.substr(0, dash));
  const auto last = dash == std::string_view::npos ? first : to_integer(word.substr(dash + 1));
  if (!first || !last) fail(file, fmt::format("there is no column {}; {}", excerpt(word), list_names(table)));
  if (*first < 1 || *first > *last || *last > width) {
    fail(file, fmt::format("there is no column {}; they are numbered from 1 to {}", word, width));
  }
  return {*first - 1, *last};
}

}  // namespace

Selection select_columns(const Outline& table, const ReadOptions& options, const std::string& name) {
  const Index width = std::ssize(table.columns);
  std::vector<bool> taken(width);
  const auto each_of = [&](const std::vector<std::string>& words, auto action) {
    for (const std::string& word : words) {
      const Range range = look_up(table, word, name);
      for (Index j = range.begin; j < range.end; ++j) action(j);
    }
  };
  each_of(options.skip_columns, [&](Index j) { taken[j] = true; });
  const Range target = options.target.empty() ? Range{} : look_up(table, options.target, name);
  if (target.size() > 1) fail(name, "the target must be a single column");
  if (!target.empty()) taken[target.begin] = true;

  Selection selection;
  const auto take = [&](Index j) {
    if (!taken[j]) selection.columns.push_back(j);
    taken[j] = true;
  };
  each_of(options.columns, take);
  Index skipped = 0;
  for (Index j = 0; j < width && options.columns.empty(); ++j) {
    using Role = TableColumn::Role;
    const Role role = table.columns[j].role;
    if (role == Role::numbers) take(j);
    if (taken[j]) continue;
    const std::string& doubt = table.columns[j].doubt;
    if (table.columns[j].is_operator)
      fail(name, table.lines_above + 1, fmt::format("{} would be skipped {}", table.describe(j), doubt));
    if (!doubt.empty() && skipped < most_listed)
      selection.warnings.push_back(fmt::format("skipped {} {}", table.describe(j), doubt));
    if (role == Role::empty) selection.empty.push_back(j);
    const char* const reason = role == Role::text ? "text" : role == Role::empty ? "nothing" : "row labels";
    if (++skipped <= most_listed)
      selection.notes.push_back(fmt::format("skipped {}, which holds {}", table.describe(j), reason));
  }
  if (skipped > most_listed)
    selection.notes.push_back("skipped " + detail::count_of(skipped - most_listed, "more column"));
  if (!target.empty()) selection.columns.push_back(target.begin);
  if (selection.columns.empty()) fail(name, table.lines_above + 1, "there is no column of numbers to read");
  return selection;
}

}  // namespace tram::io
