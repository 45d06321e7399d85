// Checks the order of a writer's calls, and joins its encoder to its file.
#include <fmt/format.h>
#include <unistd.h>

#include <optional>

#include "formats/bytes/compression.hpp"
#include "formats/encoder.hpp"
#include "formats/text/cells.hpp"

#include "formats/bytes/message.hpp"
#include "formats/bytes/strings.hpp"
#include "formats/raw_access.hpp"
#include "tram/algorithms/io_writer.hpp"
#include "tram/netconfig/detail/output_file.hpp"

namespace tram {
namespace {

bool wants_tabs(const std::string& ending) { return ending == ".tsv" || ending == ".txt" || ending == ".dat"; }

FileFormat choose_format(const detail::OutputFile& file, FileFormat wanted) {
  if (wanted == FileFormat::boeing) io::fail(file.name(), "Harwell-Boeing files are only read; write .mtx");
  if (wanted != FileFormat::automatic) return wanted;
  const std::string ending = io::extension(file.name());
  if (ending == ".npy") return FileFormat::npy;
  if (ending == ".mat") return FileFormat::mat;
  if (ending == ".mtx") return FileFormat::matrix_market;
  if (ending == ".csv" || wants_tabs(ending) || file.target().empty()) return FileFormat::text;
  io::fail(file.name(), "the name gives no format: end it in .npy, .mtx, .mat, .csv, .tsv, .txt or .dat, or use " +
                            detail::spell({"WriteOptions", "format"}));
}

}  // namespace

class MatrixWriter::State {
 public:
  State(const std::string& path, const WriteOptions& options)
      : file(path),
        column_names(options.column_names),
        encoder_(file.name(), choose_format(file, options.format),
                 options.tabs.value_or(wants_tabs(io::extension(path))) ? '\t' : ',',
                 [this](std::string_view bytes) { emit(bytes); }) {
    if (io::lower_case(path).ends_with(".gz")) deflater_.emplace();
  }

  Strips begin(Index rows, Index columns, bool is_complex) {
    if (rows < 0 || columns < 0) fail("a size is negative");
    if (encoder_.format() == FileFormat::text) {
      if (columns > io::most_columns) fail(fmt::format("text holds at most {} columns; use .npy", io::most_columns));
      if (!column_names.empty() && std::ssize(column_names) != columns) {
        fail(fmt::format("there are {} names for {} columns", column_names.size(), columns));
      }
    }
    step(Phase::open, Phase::writing, [&] { encoder_.begin(rows, columns, is_complex, column_names); });
    is_complex_ = is_complex;
    breadth_ = by_rows() ? columns : rows;
    left_ = by_rows() ? rows : columns;
    return encoder_.strips();
  }

  template <Scalar T>
  void write(View<const T> strip) {
    step(Phase::writing, Phase::writing, [&] {
      const Index length = by_rows() ? strip.rows() : strip.columns();
      if (std::same_as<T, Complex> != is_complex_ || (by_rows() ? strip.columns() : strip.rows()) != breadth_ ||
          length > left_) {
        fail(fmt::format("a {} x {} strip does not fit the matrix being written", strip.rows(), strip.columns()));
      }
      encoder_.write(strip);
      left_ -= length;
    });
  }

  std::optional<io::RawArray> offer(std::int64_t bytes, bool to_other_hosts) {
    if (encoder_.format() != FileFormat::npy || deflater_ || file.target().empty()) return std::nullopt;
    std::optional<io::RawArray> raw;
    step(Phase::writing, Phase::writing, [&] {
      encoder_.flush();
      const std::int64_t offset = ::lseek(file.descriptor(), 0, SEEK_CUR);
      if (::ftruncate(file.descriptor(), offset + bytes) != 0) return;
      std::string path = file.share(to_other_hosts);
      if (const auto identity = io::identity_of(file.descriptor())) raw = {std::move(path), *identity, offset};
    });
    return raw;
  }

  void mark_written() { left_ = 0; }

  void complete() {
    step(Phase::writing, Phase::closed, [&] {
      if (left_ > 0) fail(fmt::format("{} still to be written", detail::count_of(left_, by_rows() ? "row" : "column")));
      encoder_.flush();
      if (deflater_) file.write(deflater_->compress({}, true));
    });
  }

  detail::OutputFile file;
  std::vector<std::string> column_names;

 private:
  enum class Phase : unsigned char { open, writing, closed };

  // An action that throws leaves the writer closed, so a file with a gap can never be committed.
  template <class Action>
  void step(Phase from, Phase to, Action action) {
    if (std::exchange(phase_, Phase::closed) != from)
      fail("a writer takes begin, write and commit once, in that order");
    action();
    phase_ = to;
  }

  void emit(std::string_view bytes) {
    if (deflater_) return file.write(deflater_->compress(bytes, false));
    file.write(bytes);
  }

  [[nodiscard]] bool by_rows() const { return encoder_.strips() == Strips::rows; }
  [[noreturn]] void fail(std::string_view what) const { io::fail(file.name(), what); }

  io::Encoder encoder_;

  std::optional<io::Deflater> deflater_;
  Phase phase_ = Phase::open;
  bool is_complex_ = false;
  Index breadth_ = 0;
  Index left_ = 0;
};

MatrixWriter::MatrixWriter(const std::string& path, const WriteOptions& options)
    : state_(std::make_unique<State>(path, options)) {}
MatrixWriter::MatrixWriter(MatrixWriter&&) noexcept = default;
MatrixWriter& MatrixWriter::operator=(MatrixWriter&&) noexcept = default;
MatrixWriter::~MatrixWriter() = default;

const std::string& MatrixWriter::name() const { return state_->file.name(); }

void MatrixWriter::set_column_names(std::vector<std::string> names) { state_->column_names = std::move(names); }

template <Scalar T>
Strips MatrixWriter::begin(Index rows, Index columns) {
  return state_->begin(rows, columns, std::same_as<T, Complex>);
}
template Strips MatrixWriter::begin<double>(Index, Index);
template Strips MatrixWriter::begin<Complex>(Index, Index);

void MatrixWriter::write(View<const double> strip) { state_->write(strip); }
void MatrixWriter::write(View<const Complex> strip) { state_->write(strip); }

void MatrixWriter::write_all(View<const double> matrix) {
  begin<double>(matrix.rows(), matrix.columns());
  write(matrix);
}

void MatrixWriter::write_all(View<const Complex> matrix) {
  begin<Complex>(matrix.rows(), matrix.columns());
  write(matrix);
}

std::optional<io::RawArray> detail::RawAccess::offer(MatrixWriter& writer, std::int64_t bytes, bool to_other_hosts) {
  return writer.state_->offer(bytes, to_other_hosts);
}

void detail::RawAccess::mark_written(MatrixWriter& writer) { writer.state_->mark_written(); }

void MatrixWriter::commit() {
  MatrixWriter* const self = this;
  commit({&self, 1});
}

void MatrixWriter::commit(std::span<MatrixWriter* const> writers) {
  for (std::size_t k = 0; k < writers.size(); ++k) {
    const std::string& target = writers[k]->state_->file.target();
    for (const MatrixWriter* earlier : writers.first(k)) {
      if (!target.empty() && earlier->state_->file.target() == target) {
        io::fail(writers[k]->name(), "two outputs are the same file");
      }
    }
  }
  for (MatrixWriter* writer : writers) writer->state_->complete();
  for (MatrixWriter* writer : writers) writer->state_->file.stage();
  for (MatrixWriter* writer : writers) writer->state_->file.publish();
}

}  // namespace tram
