// Chooses the decoder for a file, and gives out its batches in the element type that the caller wants.
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <exception>

#include "io/decoder.hpp"
#include "io/message.hpp"
#include "io/strings.hpp"
#include "tram/algorithms/io_reader.hpp"
#include "tram/runtime/error.hpp"

namespace tram {
namespace io {
namespace {

void refuse_foreign_formats(const Source& source) {
  using namespace std::string_view_literals;
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 9> formats{{
      {"PK\x03\x04", "a zip archive, such as .npz or .xlsx; save one array as .npy, or one sheet as CSV"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook; save one sheet as CSV"},
      {"MATLAB 5.0 MAT", "a MAT-file; save the matrix with writematrix"},
      {"MATLAB 7.3 MAT", "a MAT-file; save the matrix with writematrix"},
      {"\x89HDF", "an HDF5 file; save one data set as .npy"},
      {"BZh9", "compressed with bzip2; pipe it through bzcat and give - as the file"},
      {"\xFD\x37zXZ\0"sv, "compressed with xz; pipe it through xzcat and give - as the file"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it through zstdcat and give - as the file"},
      {"\xFF\xFE\0\0"sv, "in UTF-32; save it as UTF-8"},
  }};
  for (const auto& [magic, advice] : formats) {
    if (source.start().starts_with(magic)) fail(source.name(), fmt::format("is {}", advice));
  }
}

// Whether a line starts like the banner. Dropping zeros and non-ASCII bytes sees through every encoding.
bool has_banner(std::string_view start) {
  std::string text = '\n' + lower_case(start);
  std::erase_if(text, [](char c) { return c == '\0' || is_blank(c) || (c & 0x80) != 0; });
  std::replace(text.begin(), text.end(), '\r', '\n');
  return text.find("\n%%matrixmarket") != std::string::npos || text.find("\n%matrixmarket") != std::string::npos;
}

FileFormat detect_format(const Source& source) {
  if (source.start().starts_with("\x93NUMPY")) return FileFormat::npy;
  if (has_banner(source.start())) return FileFormat::matrix_market;
  refuse_foreign_formats(source);
  const std::string ending = extension(source.name());
  return ending == ".npy" ? FileFormat::npy : ending == ".mtx" ? FileFormat::matrix_market : FileFormat::text;
}

std::unique_ptr<Decoder> open_decoder(const std::string& path, const ReadOptions& options) {
  auto source = std::make_unique<Source>(path);
  if (source->start().empty()) fail(source->name(), "the file is empty");
  const FileFormat format = options.format == FileFormat::automatic ? detect_format(*source) : options.format;
  if (format == FileFormat::text) return open_table(std::move(source), options);
  if (!options.columns.empty() || !options.skip_columns.empty() || !options.target.empty()) {
    fail(source->name(), "columns can be chosen only in delimited text; convert the file to .csv first");
  }
  return (format == FileFormat::npy ? open_npy : open_matrix_market)(std::move(source), options);
}

}  // namespace
}  // namespace io

struct MatrixReader::State {
  /// The decoder's next batch. The end and a fault are both final.
  io::AnyBatch next() {
    if (fault) std::rethrow_exception(fault);
    started = true;
    try {
      io::AnyBatch batch = ended ? io::AnyBatch() : decoder->next();
      ended = std::holds_alternative<std::monostate>(batch);
      return batch;
    } catch (const Error&) {
      fault = std::current_exception();
      throw;
    }
  }

  Batch<Complex> promote(const Batch<double>& real) {
    block.assign(real.block.data(), real.block.data() + real.block.rows() * real.block.columns());
    entries.clear();
    for (const Entry<double>& entry : real.entries) entries.push_back({entry.row, entry.column, entry.value});
    return {real.rows, real.columns, {block.data(), real.block.rows(), real.block.columns()}, real.transposed, entries};
  }

  std::unique_ptr<io::Decoder> decoder;
  bool allow_non_finite = false;
  bool started = false;
  bool ended = false;
  std::exception_ptr fault;
  std::vector<Complex> block;
  std::vector<Entry<Complex>> entries;
};

template <Scalar T>
void Batch<T>::store(View<T> matrix) const {
  for (const Entry<T>& entry : entries) matrix(entry.row, entry.column) += entry.value;
  const View<T> part = matrix(rows, columns);
  if (!transposed) return copy(block, part);
  // Bands of rows keep the lines that are being read in the cache.
  constexpr Index band = 64;
  for (Index first = 0; first < part.rows(); first += band) {
    const Index last = std::min(first + band, part.rows());
    for (Index j = 0; j < part.columns(); ++j) {
      for (Index i = first; i < last; ++i) part(i, j) = block(j, i);
    }
  }
}

MatrixReader::MatrixReader(const std::string& path, const ReadOptions& options)
    : state_(std::make_unique<State>(State{io::open_decoder(path, options), options.allow_non_finite})) {}
MatrixReader::MatrixReader(MatrixReader&&) noexcept = default;
MatrixReader& MatrixReader::operator=(MatrixReader&&) noexcept = default;
MatrixReader::~MatrixReader() = default;

Index MatrixReader::rows() const { return state_->decoder->matrix().rows; }
Index MatrixReader::columns() const { return state_->decoder->matrix().columns; }
bool MatrixReader::is_complex() const { return state_->decoder->matrix().is_complex; }
bool MatrixReader::has_entries() const { return state_->decoder->matrix().has_entries; }
const std::string& MatrixReader::name() const { return state_->decoder->name(); }
const std::vector<std::string>& MatrixReader::column_names() const { return state_->decoder->matrix().column_names; }
const std::vector<std::string>& MatrixReader::notes() const { return state_->decoder->matrix().notes; }
const std::vector<Index>& MatrixReader::dropped_rows() const { return state_->decoder->matrix().dropped_rows; }
bool MatrixReader::at_start() const { return !state_->started; }

std::optional<io::RawArray> detail::RawAccess::find(const MatrixReader& reader) {
  return reader.state_->decoder->matrix().raw;
}

void detail::RawAccess::mark_read(MatrixReader& reader) { reader.state_->started = reader.state_->ended = true; }

template <Scalar T>
std::optional<Batch<T>> MatrixReader::next() {
  if (std::same_as<T, double> && is_complex()) io::fail(name(), "holds a complex matrix, but a real one is needed");
  const io::AnyBatch batch = state_->next();
  if (const auto* same = std::get_if<Batch<T>>(&batch)) return *same;
  if constexpr (std::same_as<T, Complex>) {
    if (const auto* real = std::get_if<Batch<double>>(&batch)) return state_->promote(*real);
  }
  return std::nullopt;
}

template <Scalar T>
Matrix<T> MatrixReader::read_all() {
  if (!at_start()) io::fail(name(), "has been read from already; open it again");
  Matrix<T> matrix;
  try {
    matrix = has_entries() ? Matrix<T>(rows(), columns()) : Matrix<T>::uninitialized(rows(), columns());
  } catch (const Error& error) {
    io::fail(name(), error.what());
  }
  while (const auto batch = next<T>()) {
    batch->store(matrix.view());
    for (const Entry<T>& entry : batch->entries) {
      const T sum = matrix(entry.row, entry.column);
      if (state_->allow_non_finite || (std::isfinite(std::real(sum)) && std::isfinite(std::imag(sum)))) continue;
      io::fail(name(), fmt::format("the sum of the entries for row {}, column {} is not finite", entry.row + 1,
                                   entry.column + 1));
    }
  }
  return matrix;
}

template struct Batch<double>;
template struct Batch<Complex>;
template std::optional<Batch<double>> MatrixReader::next();
template std::optional<Batch<Complex>> MatrixReader::next();
template Matrix<double> MatrixReader::read_all();
template Matrix<Complex> MatrixReader::read_all();

}  // namespace tram
