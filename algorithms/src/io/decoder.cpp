#include "io/decoder.hpp"

#include <fmt/format.h>

#include <bit>
#include <limits>

#include "io/message.hpp"
#include "tram/netconfig/detail/files.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram::io {

std::string shape_fault(Index rows, Index columns) {
  if (rows < 0 || columns < 0) return fmt::format("the size {} x {} is negative", rows, columns);
  if (rows == 0 || columns == 0) return fmt::format("the matrix is empty: {} x {}", rows, columns);
  if (rows > std::numeric_limits<Index>::max() / Index{sizeof(Complex)} / columns) {
    return fmt::format("a {} x {} matrix needs {:.3g} bytes of memory, more than any machine has", rows, columns,
                       8.0 * static_cast<double>(rows) * static_cast<double>(columns));
  }
  return {};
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
  fail(file, fmt::format(
                 "this format cannot stream, and needs {} of memory on this host, which has {} free; use .npy or .mtx",
                 detail::format_bytes(bytes), detail::format_bytes(free)));
}

std::size_t choose_variable(const std::string& file, const std::vector<std::string>& names, const std::string& wanted,
                            const std::vector<std::pair<std::string, std::string>>& others) {
  constexpr std::size_t most_listed = 20;
  const auto matches = wanted.empty() ? std::ssize(names) : std::ranges::count(names, wanted);
  if (matches == 1) return wanted.empty() ? 0 : std::ranges::find(names, wanted) - names.begin();
  if (matches > 1 && !wanted.empty()) fail(file, "holds several matrices that are called " + excerpt(wanted));
  for (const auto& [name, kind] : others) {
    if (name != wanted && !names.empty()) continue;
    if (name == wanted || wanted.empty())
      fail(file, fmt::format("{} is {}, not a matrix of numbers; save a matrix by itself", excerpt(name), kind));
  }
  if (names.empty()) fail(file, "holds no matrix");
  std::string list;
  for (std::size_t k = 0; k < std::min(names.size(), most_listed); ++k) list += (k > 0 ? ", " : "") + excerpt(names[k]);
  if (names.size() > most_listed) list += fmt::format(" and {} more", names.size() - most_listed);
  if (!wanted.empty()) fail(file, fmt::format("has no matrix {}; --variable can name {}", excerpt(wanted), list));
  fail(file, fmt::format("holds several matrices: {}; choose one with --variable NAME, or as FILE:NAME", list));
}

void Decoder::set_shape(Index rows, Index columns) {
  if (const std::string fault = shape_fault(rows, columns); !fault.empty()) fail(name(), fault);
  matrix_.rows = rows;
  matrix_.columns = columns;
}

void Decoder::refuse_entry(Index row, Index column, Complex value) const {
  fail(name(), fmt::format("the entry in row {}, column {} is {}, not a finite number", row + 1, column + 1,
                           std::isnan(value.real()) || std::isnan(value.imag()) ? "NaN" : "infinite"));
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
