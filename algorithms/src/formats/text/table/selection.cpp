// Stage 5: chooses the columns that become the matrix.
#include "formats/text/table/table.hpp"

namespace tram::io {
namespace {

std::string list_columns(const Schema& table) {
  if (!table.has_header) return fmt::format("the table has no header, so use a number from 1 to {}", table.width());
  std::vector<std::string> names(table.width());
  std::ranges::transform(table.columns, names.begin(), &TableColumn::name);
  return "the columns are " + list_names(names);
}

// What the user means by `word`: an exact name, a name in another letter case, a number, or a range such as 2-5.
Range look_up(const Schema& table, std::string_view word, const std::string& file) {
  word = trim(word);
  const Index width = table.width();
  for (const bool exact : {true, false}) {
    std::vector<Index> found;
    for (Index j = 0; j < width && !word.empty(); ++j) {
      const std::string& name = table.columns[j].name;
      if (exact ? name == word : lower_case(name) == lower_case(word)) found.push_back(j);
    }
    if (found.size() == 1) return {found[0], found[0] + 1};
    if (found.size() > 1) {
      fail(file, "columns {} and {} are both called {}; choose one by its number", found[0] + 1, found[1] + 1,
           excerpt(word));
    }
  }
  const std::size_t dash = word.find('-');
  const auto first = to_integer(word.substr(0, dash));
  const auto last = dash == std::string_view::npos ? first : to_integer(word.substr(dash + 1));
  if (!first || !last) fail(file, "there is no column {}; {}", excerpt(word), list_columns(table));
  if (*first < 1 || *first > *last || *last > width) {
    fail(file, "there is no column {}; they are numbered from 1 to {}", word, width);
  }
  return {*first - 1, *last};
}

}  // namespace

void select_columns(Schema& table, const ReadOptions& options, const std::string& name) {
  const Index width = table.width();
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

  const auto take = [&](Index j) {
    if (!taken[j]) table.selected.push_back(j);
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
      table.warnings.push_back(fmt::format("skipped {} {}", table.describe(j), doubt));
    if (role == Role::empty) table.skipped_empty.push_back(j);
    const char* const reason = role == Role::text ? "text" : role == Role::empty ? "nothing" : "row labels";
    if (++skipped <= most_listed)
      table.notes.push_back(fmt::format("skipped {}, which holds {}", table.describe(j), reason));
  }
  if (skipped > most_listed) table.notes.push_back("skipped " + detail::count_of(skipped - most_listed, "more column"));
  if (!target.empty()) table.selected.push_back(target.begin);
  if (table.selected.empty()) fail(name, table.lines_above + 1, "there is no column of numbers to read");
}

}  // namespace tram::io
