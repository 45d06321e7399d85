// Reads Octave's own text format, in which comments give each variable's name, type and size. A first pass lists the
// variables, the fields of a struct among them.
#include <fmt/format.h>

#include <map>

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/formats.hpp"
#include "formats/text/lines.hpp"
#include "formats/text/number.hpp"

namespace tram::io {
namespace {

/// The key and the value of a line such as "# rows: 3".
std::optional<std::pair<std::string_view, std::string_view>> keyword_of(std::string_view line) {
  line = trim(line);
  if (!line.starts_with("# ") && !line.starts_with("% ")) return std::nullopt;
  const std::string_view key = take_until(line, ':').substr(1);
  return std::pair(trim(key), trim(line));
}

enum class Storage : unsigned char { scalar, full, diagonal, permutation, sparse, range };

std::optional<Storage> storage_of(std::string_view type) {
  if (type.starts_with("global ")) type.remove_prefix(7);
  if (type.starts_with("null") || type == "bool") return type == "bool" ? std::optional(Storage::scalar) : std::nullopt;
  if (type == "range" || type == "double_range") return Storage::range;
  if (type.ends_with("scalar")) return Storage::scalar;
  if (!type.ends_with("matrix")) return std::nullopt;
  return type.starts_with("sparse")          ? Storage::sparse
         : type.starts_with("permutation")   ? Storage::permutation
         : type.ends_with("diagonal matrix") ? Storage::diagonal
                                             : Storage::full;
}

class OctaveText final : public Decoder {
 public:
  OctaveText(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source), options), lines_(*source_, options.encoding) {
    const std::string type = find_variable(options.variable);
    storage_ = storage_of(type).value_or(Storage::full);
    matrix_.is_complex = type.find("complex") != std::string::npos;
    while (next_line() && keyword_of(rest_)) keywords_.emplace(keyword_of(rest_).value());
    bool by_rows = true;
    if (storage_ == Storage::scalar) {
      set_shape(1, 1);
    } else if (storage_ == Storage::range) {
      read_range();
    } else if (storage_ == Storage::permutation) {
      set_shape(size("size"), size("size"));
    } else if (keywords_.contains("ndims")) {
      if (size("ndims") != 2) lines_.fail("the array has {} dimensions, but a matrix has two", size("ndims"));
      const Index rows = next_index(INT64_MAX) + 1;
      set_shape(rows, next_index(INT64_MAX) + 1);
      by_rows = false;
    } else {
      set_shape(size("rows"), size("columns"));
    }
    matrix_.has_entries =
        storage_ == Storage::diagonal || storage_ == Storage::permutation || storage_ == Storage::sparse;
    count_ = storage_ == Storage::sparse ? size("nnz") : std::min(matrix_.rows, matrix_.columns);
    if (!matrix_.has_entries) blocks_ = Blocks(matrix_, by_rows, false);
  }

  AnyBatch next() override {
    const auto element = [&](Index i, Index j) {
      return checked(i, j, storage_ == Storage::range ? range_element(j) : next_value());
    };
    const AnyBatch batch = matrix_.has_entries ? next_entries(count_, [&] { read_entry(); }) : blocks_.fill(element);
    if (batch.index() == 0 && !next_word().empty()) lines_.fail("there are more numbers than the variable's size says");
    return batch;
  }

 private:
  /// Leaves the lines below its type, and returns that.
  std::string find_variable(const std::string& wanted) {
    std::vector<std::string> names;
    std::vector<std::pair<std::int64_t, std::string>> types;
    std::vector<std::pair<std::string, std::string>> others;
    std::string name;
    for (std::string_view line; lines_.next(line);) {
      const auto keyword = keyword_of(line);
      if (!keyword) continue;
      const auto [key, value] = *keyword;
      if (key == "name") name = value;
      if (key != "type" || name.starts_with('<')) continue;  // That is an element of a cell array.
      if (storage_of(value)) {
        names.push_back(name);
        types.emplace_back(lines_.number(), value);
      } else {
        others.emplace_back(name, "of Octave's type " + excerpt(value));
      }
    }
    const std::size_t chosen = choose_variable(lines_.name(), names, wanted, others);
    matrix_.notes.push_back(fmt::format("Octave's {} {}", one_line(types[chosen].second), excerpt(names[chosen])));
    lines_.start_after(types[chosen].first);
    return types[chosen].second;
  }

  /// False at the end of the variable.
  bool next_line() {
    ended_ = ended_ || !lines_.next(rest_);
    if (const auto keyword = ended_ ? std::nullopt : keyword_of(rest_))
      ended_ = keyword->first == "name" || keyword->first.starts_with("Created by");
    if (ended_) rest_ = {};
    return !ended_;
  }

  std::string_view next_word() {
    std::string_view word = take_word(rest_);
    while (word.empty() && next_line()) word = take_word(rest_);
    return word;
  }

  [[nodiscard]] Index size(const std::string& key) const {
    const auto found = keywords_.find(key);
    const Index size = found == keywords_.end() ? -1 : to_integer(found->second).value_or(-1);
    if (size < 0) lines_.fail("the variable lacks a line \"# {}:\" with a whole number", key);
    return size;
  }

  Complex next_value() {
    const std::string_view word = next_word();
    if (word.empty()) lines_.fail("the variable has fewer numbers than its size says");
    const auto real = [&](std::string_view text) {
      const auto number = text == "NA" ? std::numeric_limits<double>::quiet_NaN() : parse_real(text);
      if (!number) lines_.fail(excerpt(word) + " is not a number");
      return *number;
    };
    const std::size_t comma = word.find(',');
    if (!matrix_.is_complex || !word.starts_with('(') || !word.ends_with(')') || comma == std::string_view::npos)
      return real(word);
    return {real(word.substr(1, comma - 1)), real(word.substr(comma + 1, word.size() - comma - 2))};
  }

  /// From 0, where the file counts from 1.
  Index next_index(Index limit) {
    const std::string_view word = next_word();
    const Index index = to_integer(word).value_or(-1);
    if (index < 1 || index > limit)
      lines_.fail(word.empty() ? "the variable has fewer numbers than its size says"
                               : "the index or size " + excerpt(word) + " is out of range");
    return index - 1;
  }

  void read_range() {
    for (double& number : range_) number = next_value().real();
    const auto [base, limit, step] = range_;
    // Rounding may leave the last element just beyond the limit.
    const double count = std::floor((limit - base) / step * (1 + 0x1p-50)) + 1;
    if (!(count >= 1 && count < 0x1p53)) lines_.fail("the range is empty or endless");
    set_shape(1, static_cast<Index>(count));
  }

  [[nodiscard]] double range_element(Index k) const {
    const auto [base, limit, step] = range_;
    const double element = base + static_cast<double>(k) * step;
    return step > 0 ? std::min(element, limit) : std::max(element, limit);
  }

  void read_entry() {
    if (storage_ == Storage::diagonal) return add_entry(done_, done_, next_value());
    const Index row = next_index(matrix_.rows);
    if (storage_ == Storage::permutation && keywords_["orient"] == "c") return add_entry(row, done_, 1);
    if (storage_ == Storage::permutation) return add_entry(done_, row, 1);
    const Index column = next_index(matrix_.columns);
    add_entry(row, column, next_value());
  }

  Lines lines_;
  std::string_view rest_;  // Of the line.
  bool ended_ = false;
  std::map<std::string, std::string> keywords_;
  Storage storage_ = Storage::full;
  std::array<double, 3> range_{};
  Index count_ = 0;
};

}  // namespace

int count_octave_variables(std::string_view start) {
  int count = 0;
  for (bool named = false; !start.empty();) {
    const std::string_view line = take_until(start, '\n');
    const auto keyword = keyword_of(line.substr(0, line.find('\r')));
    if (count == 0 && !keyword && line.find_first_of("0123456789") != std::string_view::npos &&
        !contains("#%", line[0]))
      break;
    // A person's own comments may have these two keys, but not one of Octave's types.
    constexpr std::string_view other_types =
        " string sq_string cell struct scalar struct function handle class null_matrix ";
    const bool typed = keyword && keyword->first == "type" &&
                       (storage_of(keyword->second) ||
                        other_types.find(' ' + std::string(keyword->second) + ' ') != std::string_view::npos);
    count += named && typed;
    named = keyword && keyword->first == "name";
  }
  return count;
}

std::unique_ptr<Decoder> open_octave(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<OctaveText>(std::move(source), options);
}

}  // namespace tram::io
