#include "formats/bytes/decoder.hpp"

#include <fmt/format.h>

#include <bit>
#include <limits>

#include "formats/bytes/message.hpp"
#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

void require_shape(const std::string& place, Index rows, Index columns) {
  if (rows < 0 || columns < 0) fail(place, "the size {} x {} is negative", rows, columns);
  if (rows == 0 || columns == 0) fail(place, "the matrix is empty: {} x {}", rows, columns);
  if (rows <= std::numeric_limits<Index>::max() / Index{sizeof(Complex)} / columns) return;
  fail(ErrorCause::out_of_memory, place,
       fmt::format("a {} x {} matrix needs {:.3g} bytes of memory, more than any machine has", rows, columns,
                   8.0 * static_cast<double>(rows) * static_cast<double>(columns)));
}

// Adding one to an exponent of all ones carries into the sign bit. Unlike a test of each number, this vectorizes.
bool all_finite(std::span<const double> numbers) {
  constexpr std::uint64_t exponent_one = std::uint64_t{1} << 52;
  std::uint64_t carries = 0;
  for (const double x : numbers) carries |= (std::bit_cast<std::uint64_t>(x) & 0x7FF * exponent_one) + exponent_one;
  return carries >> 63 == 0;
}

void require_memory_for(const std::string& file, double bytes) {
  constexpr double always_there = 16e6;
  if (bytes < always_there) return;
  const double free = detail::free_memory();
  if (bytes <= free) return;
  fail(
      ErrorCause::out_of_memory, file,
      fmt::format("this format cannot stream, and needs {} of memory on this host, which has {} free; use .npy or .mtx",
                  detail::format_bytes(bytes), detail::format_bytes(free)));
}

std::size_t choose_variable(const std::string& file, const std::vector<std::string>& names, const std::string& wanted,
                            const std::vector<std::pair<std::string, std::string>>& others) {
  const auto matches = wanted.empty() ? std::ssize(names) : std::ranges::count(names, wanted);
  if (matches == 1) return wanted.empty() ? 0 : std::ranges::find(names, wanted) - names.begin();
  if (matches > 1 && !wanted.empty()) fail(file, "holds several matrices that are called " + excerpt(wanted));
  for (const auto& [name, kind] : others) {
    if (name != wanted && !names.empty()) continue;
    if (name == wanted || wanted.empty())
      fail(file, "{} is {}, not a matrix of numbers; save a matrix by itself", excerpt(name), kind);
  }
  if (names.empty()) fail(file, "holds no matrix");
  const std::string list = list_names(names);
  if (!wanted.empty()) fail(file, "has no matrix {}; {} can name {}", excerpt(wanted), option("variable"), list);
  fail(file, "holds several matrices: {}; choose one with {}, or as FILE:NAME", list, option("variable", "NAME"));
}

void Decoder::set_shape(Index rows, Index columns) {
  require_shape(name(), rows, columns);
  matrix_.rows = rows;
  matrix_.columns = columns;
}

void Decoder::refuse_entry(Index row, Index column, Complex value) const {
  fail(name(), "the entry in row {}, column {} is {}, not a finite number", row + 1, column + 1,
       std::isnan(value.real()) || std::isnan(value.imag()) ? "NaN" : "infinite");
}

Blocks::Blocks(const Description& matrix, bool by_rows, bool whole_lines)
    : line_count_(by_rows ? matrix.rows : matrix.columns),
      line_length_(by_rows ? matrix.columns : matrix.rows),
      parts_(matrix.is_complex ? 2 : 1),
      capacity_(std::min(batch_bytes / Index{sizeof(double)} / parts_, line_count_ * line_length_)),
      by_rows_(by_rows),
      along_{0, line_length_} {
  if (whole_lines) capacity_ = std::max(capacity_, line_length_);
  storage_.resize((capacity_ * parts_ + 1) / 2);
}

std::span<double> Blocks::advance() {
  if (along_.end == line_length_) {
    lines_ = {lines_.end, std::min(line_count_, lines_.end + std::max<Index>(capacity_ / line_length_, 1))};
    along_.end = 0;
  }
  along_ = {along_.end, std::min(line_length_, along_.end + capacity_)};
  return {reinterpret_cast<double*>(storage_.data()), static_cast<std::size_t>(lines_.size() * along_.size() * parts_)};
}

AnyBatch Blocks::batch() const {
  const auto of = [&]<class T>(const T* elements) {
    return Batch<T>{.rows = by_rows_ ? lines_ : along_,
                    .columns = by_rows_ ? along_ : lines_,
                    .block = {elements, along_.size(), lines_.size()},
                    .transposed = by_rows_};
  };
  if (lines_.empty()) return {};
  if (parts_ == 2) return of(storage_.data());
  return of(reinterpret_cast<const double*>(storage_.data()));
}

std::pair<Index, Index> Blocks::position(Index number) const {
  const Index line = lines_.begin + number / parts_ / along_.size();
  const Index offset = along_.begin + number / parts_ % along_.size();
  return by_rows_ ? std::pair(line, offset) : std::pair(offset, line);
}

}  // namespace tram::io
