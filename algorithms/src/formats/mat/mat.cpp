// Reads MATLAB's MAT-files. A variable is loaded whole, so that waits until the first batch is asked for.
#include "formats/mat/mat.hpp"

#include <fmt/format.h>

#include <set>

#include "formats/bytes/message.hpp"
#include "formats/formats.hpp"

namespace tram::io {
namespace {

using namespace std::string_view_literals;

/// Why a variable is no matrix, or null.
const char* kind_of_other(const MatVariable& variable) {
  if (variable.kind == MatClass::cells) return "a cell array";
  if (variable.kind == MatClass::structure) return "a struct";
  if (variable.kind == MatClass::text) return "text";
  if (variable.kind == MatClass::object) return "an object, such as a table";
  if (variable.shape.size() != 2) return "an array of more than two dimensions";
  return variable.shape[0] == 0 || variable.shape[1] == 0 ? "empty" : nullptr;
}

/// The version and the mark of byte order, which end the header from version 5 on.
std::string_view version_mark(std::string_view start) { return start.size() < 128 ? "" : start.substr(124, 4); }

class MatFile final : public Decoder {
 public:
  MatFile(std::unique_ptr<Source> source, const ReadOptions& options) : Decoder(std::move(source), options) {
    const char* const version = list_variables();
    drop_replaced();
    std::vector<std::string> names;
    std::vector<std::pair<std::string, std::string>> others;
    for (const MatVariable& variable : variables_) {
      if (const char* const kind = kind_of_other(variable)) {
        others.emplace_back(variable.name, kind);
      } else {
        names.push_back(variable.name);
      }
    }
    std::erase_if(variables_, kind_of_other);
    chosen_ = variables_[choose_variable(name(), names, options.variable, others)];
    variables_.clear();
    set_shape(chosen_.shape[0], chosen_.shape[1]);
    matrix_.is_complex = chosen_.is_complex;
    matrix_.has_entries = chosen_.is_sparse;
    if (!chosen_.is_sparse) blocks_ = Blocks(matrix_, false, false);
    matrix_.notes.push_back(fmt::format("MAT-file of version {}, {}variable {}", version,
                                        chosen_.is_sparse ? "sparse " : "", excerpt(chosen_.name)));
  }

  AnyBatch next() override {
    if (!std::exchange(loaded_, true)) load();
    if (!chosen_.is_sparse)
      return blocks_.fill([&](Index i, Index j) { return checked(i, j, value_at(i + j * matrix_.rows)); });
    return next_entries(count_, [&] {
      const auto [row, column] = position();
      add_entry(row, column, value_at(done_));
    });
  }

 private:
  /// Returns the version.
  const char* list_variables() {
    const std::string path = source_->as_file();
    const std::string_view start = source_->start();
    if (start.substr(0, 4).find('\0') != std::string_view::npos) {
      variables_ = list_mat4(path, name());
      return "4";
    }
    const std::string_view mark = version_mark(start);
    if (mark == "\0\2IM"sv || mark == "\2\0MI"sv) {
      variables_ = list_mat73(path, name());
      return "7.3";
    }
    if (mark.empty() && start.starts_with("MATLAB")) fail(name(), "the file is truncated");
    if (mark != "\0\1IM"sv && mark != "\1\0MI"sv) fail_damaged_mat(name(), "the header has no known version");
    variables_ = list_mat5(path, name(), mark.ends_with('M') != (std::endian::native == std::endian::little));
    return "5 to 7";
  }

  /// Appending a variable leaves an older one of its name in the file. Octave and SciPy take the last.
  void drop_replaced() {
    std::set<std::string> later;
    std::vector<MatVariable> kept;
    for (auto variable = variables_.rbegin(); variable != variables_.rend(); ++variable) {
      // Going backwards, a struct comes after its own fields.
      if (later.contains(variable->name.substr(0, variable->name.find('.')))) continue;
      later.insert(variable->name);
      kept.push_back(std::move(*variable));
    }
    variables_.assign(kept.rbegin(), kept.rend());
  }

  void load() {
    data_ = chosen_.load();
    count_ = chosen_.is_sparse ? count_entries() : matrix_.rows * matrix_.columns;
    const auto check = [&](const MatNumbers& part) {
      // A sparse matrix may have room to spare.
      if (part.size == count_ || (chosen_.is_sparse && part.size > count_)) return;
      fail_damaged_mat(name(),
                       fmt::format("{} should have {} numbers, but has {}", excerpt(chosen_.name), count_, part.size));
    };
    check(data_.real);
    if (chosen_.is_complex) check(data_.imaginary);
    if (chosen_.is_sparse) check(data_.rows);
  }

  [[nodiscard]] bool has_coordinates() const { return data_.columns.data != nullptr; }

  [[nodiscard]] Index count_entries() const {
    if (has_coordinates()) return data_.columns.size;
    const MatNumbers& starts = data_.starts;
    bool sound = starts.size == matrix_.columns + 1 && starts[0] == 0;
    for (Index j = 0; sound && j < matrix_.columns; ++j) sound = starts[j] <= starts[j + 1];
    if (!sound) fail_damaged_mat(name(), "the columns of a sparse matrix do not agree with its size");
    return index(starts[matrix_.columns], data_.rows.size + 1);
  }

  [[nodiscard]] Index index(double number, Index limit) const {
    if (number >= 0 && number < static_cast<double>(limit) && number == std::floor(number))
      return static_cast<Index>(number);
    fail_damaged_mat(name(), "a sparse matrix has an index that is out of range");
  }

  /// That of the next entry.
  std::pair<Index, Index> position() {
    if (has_coordinates())
      return {index(data_.rows[done_] - 1, matrix_.rows), index(data_.columns[done_] - 1, matrix_.columns)};
    while (data_.starts[column_ + 1] <= static_cast<double>(done_)) ++column_;
    return {index(data_.rows[done_], matrix_.rows), column_};
  }

  [[nodiscard]] Complex value_at(Index k) const { return {data_.real[k], chosen_.is_complex ? data_.imaginary[k] : 0}; }

  std::vector<MatVariable> variables_;
  MatVariable chosen_;
  bool loaded_ = false;
  MatData data_;
  Index count_ = 0;

  Index column_ = 0;
};

}  // namespace

void fail_damaged_mat(const std::string& name, const std::string& reason) {
  fail(name, "is damaged, or is no MAT-file" + (reason.empty() ? "" : ": " + one_line(reason)));
}

bool is_mat(std::string_view start) {
  if (start.starts_with("MATLAB 5.0 MAT") || start.starts_with("MATLAB 7.3 MAT")) return true;
  for (const std::string_view mark : {"\0\1IM"sv, "\1\0MI"sv, "\0\2IM"sv, "\2\0MI"sv}) {
    if (version_mark(start) == mark) return true;
  }
  // Version 4 has no mark: a type of four digits, two sizes, a flag, and the length of the name that follows.
  return start.size() > 21 && std::ranges::any_of(std::array{false, true}, [&](bool swapped) {
           const auto word = [&](std::size_t at) {
             return static_cast<std::size_t>(stored_number<std::uint32_t>(&start[at], swapped));
           };
           const std::size_t type = word(0);
           const std::size_t length = word(16);
           return type < 2000 && type % 1000 < 60 && type % 10 <= 2 && word(12) <= 1 && length >= 2 && length <= 64 &&
                  start.find('\0', 20) == 19 + length;
         });
}

std::unique_ptr<Decoder> open_mat(std::unique_ptr<Source> source, const ReadOptions& options) {
  return std::make_unique<MatFile>(std::move(source), options);
}

}  // namespace tram::io
