// A dense column-major matrix in one process's memory, and views of it.
#pragma once

#include <algorithm>
#include <complex>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "tram/channels/serialize.hpp"

namespace tram {

/// Row and column numbers, counted from 0, and sizes.
using Index = std::int64_t;
/// The complex element type.
using Complex = std::complex<double>;

/// The element types that the algorithms serve.
template <class T>
concept Scalar = std::same_as<T, double> || std::same_as<T, Complex>;

/// Instantiates for both a function template that has one parameter, the element type, and is not overloaded.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define TRAM_INSTANTIATE(function)                      \
  template decltype(function<double>) function<double>; \
  template decltype(function<::tram::Complex>) function<::tram::Complex>
// NOLINTEND(bugprone-macro-parentheses)

/// How a matrix enters a product or a solve: as it is, transposed, or transposed and conjugated.
enum class Op : unsigned char { none, transpose, adjoint };

/// The indices begin, ..., end - 1.
struct Range {
  Index begin = 0;
  Index end = 0;

  /// How many there are, whether there are none, and whether i is one.
  [[nodiscard]] Index size() const { return end - begin; }
  [[nodiscard]] bool empty() const { return end <= begin; }
  [[nodiscard]] bool contains(Index i) const { return begin <= i && i < end; }
  friend bool operator==(Range, Range) = default;
};

/// Borrowed column-major storage: element (i, j) is data[i + j * stride]. T may be const.
template <class T>
class View {
 public:
  /// A view of nothing.
  View() = default;
  /// Columns start `stride` elements apart; without one, they have no gaps.
  View(T* data, Index rows, Index columns, Index stride)
      : data_(data), rows_(rows), columns_(columns), stride_(std::max<Index>(stride, 1)) {}
  View(T* data, Index rows, Index columns) : View(data, rows, columns, rows) {}
  operator View<const T>() const { return {data_, rows_, columns_, stride_}; }

  /// The first element, and the shape.
  [[nodiscard]] T* data() const { return data_; }
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index stride() const { return stride_; }
  [[nodiscard]] bool empty() const { return rows_ == 0 || columns_ == 0; }

  /// An element. Here and below, bounds are not checked.
  T& operator()(Index i, Index j) const { return data_[i + j * stride_]; }
  /// The block with these rows and columns.
  View operator()(Range rows, Range columns) const {
    const Index offset = rows.empty() || columns.empty() ? 0 : rows.begin + columns.begin * stride_;
    return {data_ + offset, rows.size(), columns.size(), stride_};
  }
  /// Some whole rows, or some whole columns.
  [[nodiscard]] View row_range(Range rows) const { return (*this)(rows, Range{0, columns_}); }
  [[nodiscard]] View column_range(Range columns) const { return (*this)(Range{0, rows_}, columns); }

 private:
  T* data_ = nullptr;
  Index rows_ = 0;
  Index columns_ = 0;
  Index stride_ = 1;
};

/// A read-only view as a parameter: it takes no part in deduction, so a Matrix or a View converts to it.
template <class T>
using ConstView = std::type_identity_t<View<const T>>;

namespace detail {
struct FreeElements {
  std::size_t bytes = 0;
  std::shared_ptr<const void> lender;  ///< If they are in the memory that a message arrived in.
  void operator()(void* elements) const noexcept;
};
using Elements = std::unique_ptr<void, FreeElements>;
/// rows * columns. Throws Error if a size is negative, or the product is beyond any memory.
std::size_t count_elements(Index rows, Index columns);
Elements allocate_elements(Index rows, Index columns, std::size_t element_bytes);
void clear_lazily(void* elements, std::size_t bytes);
[[noreturn]] void throw_copy_shapes(Index rows, Index columns, Index to_rows, Index to_columns);
}  // namespace detail

/// Copies between blocks of one shape that do not overlap. Throws Error if the shapes differ.
template <class T>
void copy(ConstView<T> from, View<T> to) {
  if (from.empty() && to.empty()) return;
  if (from.rows() != to.rows() || from.columns() != to.columns()) {
    detail::throw_copy_shapes(from.rows(), from.columns(), to.rows(), to.columns());
  }
  for (Index j = 0; j < from.columns(); ++j) std::copy_n(&from(0, j), from.rows(), &to(0, j));
}

/// A matrix that owns its elements, stored by columns without gaps. It can be sent on a channel.
template <Scalar T>
class Matrix {
 public:
  /// A 0×0 matrix.
  Matrix() = default;
  /// A matrix of zeros.
  Matrix(Index rows, Index columns) : Matrix(uninitialized(rows, columns)) { std::fill_n(data(), size(), T{}); }
  /// A copy of the viewed elements.
  explicit Matrix(View<const T> from) : Matrix(uninitialized(from.rows(), from.columns())) { copy(from, view()); }
  Matrix(const Matrix& other) : Matrix(other.view()) {}
  Matrix(Matrix&& other) noexcept { swap(other); }
  Matrix& operator=(Matrix other) noexcept {
    swap(other);
    return *this;
  }
  ~Matrix() = default;

  /// A matrix whose elements must be written before they are read.
  static Matrix uninitialized(Index rows, Index columns) {
    Matrix result;
    result.elements_ = detail::allocate_elements(rows, columns, sizeof(T));
    result.rows_ = rows;
    result.columns_ = columns;
    return result;
  }

  /// A matrix of zeros in which, if it is large, the pages that are never written take no memory.
  static Matrix lazy_zeros(Index rows, Index columns) {
    Matrix result = uninitialized(rows, columns);
    detail::clear_lazily(result.data(), result.size() * sizeof(T));
    return result;
  }

  /// The shape, the number of elements, and the first of them.
  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index size() const { return rows_ * columns_; }
  [[nodiscard]] T* data() { return static_cast<T*>(elements_.get()); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(elements_.get()); }
  /// A view of the whole.
  [[nodiscard]] View<T> view() { return {data(), rows_, columns_}; }
  [[nodiscard]] View<const T> view() const { return {data(), rows_, columns_}; }
  operator View<const T>() const { return view(); }

  /// An element, or a view of a block. Bounds are not checked.
  T& operator()(Index i, Index j) { return data()[i + j * rows_]; }
  const T& operator()(Index i, Index j) const { return data()[i + j * rows_]; }
  View<T> operator()(Range rows, Range columns) { return view()(rows, columns); }
  View<const T> operator()(Range rows, Range columns) const { return view()(rows, columns); }

  /// Whether shapes and elements are equal.
  friend bool operator==(const Matrix& a, const Matrix& b) {
    return a.rows_ == b.rows_ && a.columns_ == b.columns_ && std::equal(a.data(), a.data() + a.size(), b.data());
  }

 private:
  friend struct Serializer<Matrix>;
  void swap(Matrix& other) noexcept {
    std::swap(elements_, other.elements_);
    std::swap(rows_, other.rows_);
    std::swap(columns_, other.columns_);
  }

  detail::Elements elements_;
  Index rows_ = 0;
  Index columns_ = 0;
};

template <Scalar T>
struct Serializer<Matrix<T>> {
  static void write(Writer& writer, const Matrix<T>& matrix) {
    writer.write(matrix.rows());
    writer.write(matrix.columns());
    if (matrix.size() > 0) writer.lend_bytes(matrix.data(), matrix.size() * sizeof(T));
  }
  static Matrix<T> read(Reader& reader) {
    const auto rows = reader.read<Index>();
    const auto columns = reader.read<Index>();
    reader.expect(detail::count_elements(rows, columns), sizeof(T));
    if (detail::Segment arrived = detail::Wire::adopt(reader, rows * columns * sizeof(T)); arrived.size > 0) {
      Matrix<T> matrix;
      matrix.elements_ = {const_cast<std::byte*>(arrived.data), {0, std::move(arrived.owner)}};
      matrix.rows_ = rows;
      matrix.columns_ = columns;
      return matrix;
    }
    auto matrix = Matrix<T>::uninitialized(rows, columns);
    if (matrix.size() > 0) reader.read_bytes(matrix.data(), matrix.size() * sizeof(T));
    return matrix;
  }
};

}  // namespace tram
