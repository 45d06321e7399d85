// Gives out a decoder's batches in the element type that the caller wants.

#include <cmath>
#include <exception>
#include <tuple>

#include "formats/formats.hpp"
#include "formats/raw_access.hpp"

namespace tram {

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

  ReadOptions options;
  io::OpenFormat* open = nullptr;
  std::unique_ptr<io::Decoder> decoder;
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
    : state_(std::make_unique<State>(State{options})) {
  std::tie(state_->decoder, state_->open) = io::open_decoder(path, state_->options);
}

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
const std::vector<std::string>& MatrixReader::warnings() const { return state_->decoder->matrix().warnings; }
const std::vector<Index>& MatrixReader::dropped_rows() const { return state_->decoder->matrix().dropped_rows; }
bool MatrixReader::at_start() const { return !state_->started; }

std::optional<io::RawArray> detail::RawAccess::find(const MatrixReader& reader) {
  return reader.state_->decoder->matrix().raw;
}

void detail::RawAccess::start_again(MatrixReader& reader) {
  MatrixReader::State& state = *reader.state_;
  const io::Description before = state.decoder->matrix();
  state.decoder = state.open(state.decoder->release_source(), state.options);
  state.started = state.ended = false;
  if (reader.rows() != before.rows || reader.columns() != before.columns)
    io::fail(reader.name(), "the file changed while it was being read");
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
    io::fail(ErrorCause::out_of_memory, name(), error.what());
  }
  while (const auto batch = next<T>()) {
    batch->store(matrix.view());
    for (const Entry<T>& entry : batch->entries) {
      const T sum = matrix(entry.row, entry.column);
      if (state_->options.allow_non_finite || (std::isfinite(std::real(sum)) && std::isfinite(std::imag(sum))))
        continue;
      io::fail(name(), "the sum of the entries for row {}, column {} is not finite", entry.row + 1, entry.column + 1);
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
