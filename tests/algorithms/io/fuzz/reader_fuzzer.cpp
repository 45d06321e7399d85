// A libFuzzer target for the readers; scripts/fuzz builds and runs it. The input is a file, whose last three bytes
// choose the options. A reader may only refuse with an input error or give a whole, finite matrix.
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <string_view>

#include "tram/algorithms/io_reader.hpp"
#include "tram/netconfig/detail/files.hpp"
#include "tram/runtime/error.hpp"

namespace {

using namespace tram;

void require(bool holds) {
  if (!holds) std::abort();
}

// Three line ends give the defaults.
ReadOptions options_from(const std::uint8_t* bytes) {
  const int a = bytes[0] ^ '\n';
  const int b = bytes[1] ^ '\n';
  const int c = bytes[2] ^ '\n';
  const std::array<std::optional<char>, 4> delimiters{std::nullopt, ',', ' ', '\t'};
  const std::array<std::optional<char>, 4> marks{std::nullopt, ',', '.', ' '};
  const std::array<std::vector<std::string>, 4> columns{{{}, {"a"}, {"2-3"}, {"b", "1"}}};
  ReadOptions options{.delimiter = delimiters[a & 3], .decimal = marks[a >> 2 & 3], .thousands = marks[a >> 4 & 3]};
  if ((a & 64) != 0) options.header = (a & 128) != 0;
  options.columns = columns[b & 3];
  options.skip_columns = columns[b >> 2 & 3];
  if ((b & 16) != 0) options.target.push_back((b & 32) != 0 ? 'a' : '1');
  options.drop_missing = (b & 64) != 0;
  if ((c & 3) != 0) options.skip_lines = (c & 3) - 1;
  options.encoding = static_cast<TextEncoding>((c >> 2) % 5);
  return options;
}

void read_through(MatrixReader& reader) {
  const Range rows{0, reader.rows()};
  const Range columns{0, reader.columns()};
  const auto finite = [](Complex z) { return std::isfinite(z.real()) && std::isfinite(z.imag()); };
  require(!rows.empty() && !columns.empty());
  require(reader.column_names().empty() || std::ssize(reader.column_names()) == columns.size());
  Index covered = 0;
  while (const auto batch = reader.next<Complex>()) {
    const Index size = batch->block.rows() * batch->block.columns();
    require(batch->rows.end <= rows.end && batch->columns.end <= columns.end);
    require(size == batch->rows.size() * batch->columns.size());
    require(std::all_of(batch->block.data(), batch->block.data() + size, finite));
    covered += size;
    if (covered > 1 << 20) return;  // A few bytes can state a long range.
    for (const auto& entry : batch->entries) {
      require(rows.contains(entry.row) && columns.contains(entry.column) && finite(entry.value));
    }
  }
  require(covered == (reader.has_entries() ? 0 : rows.size() * columns.size()));
}

}  // namespace

/// In place of the host's, which is more than libFuzzer allows.
double tram::detail::free_memory() { return 0; }

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const int file = memfd_create("input", 0);
  static const std::string_view format = std::getenv("TRAM_FUZZ") != nullptr ? std::getenv("TRAM_FUZZ") : "";
  if (size < 3) return 0;
  size -= 3;
  require(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
  ReadOptions options = format == "text" ? options_from(data + size) : ReadOptions{};
  if (format == "text" || format == "octave" || format == "printed") options.format = FileFormat::text;
  if (format == "mtx") options.format = FileFormat::matrix_market;
  if (format == "npy") options.format = FileFormat::npy;
  if (format == "boeing") options.format = FileFormat::boeing;
  try {
    MatrixReader reader("/proc/self/fd/" + std::to_string(file), options);
    read_through(reader);
  } catch (const Error& error) {
    // The file does not change, so this complaint would mean that the two passes over a table disagree.
    require(error.kind() == ErrorKind::input && !std::string_view(error.what()).ends_with("while it was being read"));
  }
  return 0;
}
