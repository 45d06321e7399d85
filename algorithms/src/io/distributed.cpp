// Streams a file to the workers, or from them.
#include <fmt/format.h>

#include "io/direct.hpp"
#include "matrix/stream.hpp"
#include "tram/algorithms/matrix/frame.hpp"
#include "tram/netconfig/detail/notices.hpp"

namespace tram {
namespace {

double share_of(Range rows, Range columns, Index all_rows, Index all_columns) {
  return static_cast<double>(rows.size() * columns.size()) / static_cast<double>(all_rows * all_columns);
}

/// Returns whether all the entries were finite.
template <Scalar T>
bool feed(MatrixReader& reader, Loader<T>& loader, const detail::Announcement& announcement) {
  bool finite = true;
  double done = 0;
  while (const auto batch = reader.next<T>()) {
    if (reader.has_entries()) {
      for (const Entry<T>& entry : batch->entries) finite = finite && is_finite(entry.value);
      loader.send_entries(batch->entries);
      continue;
    }
    if (batch->transposed) {
      loader.send_transposed(batch->rows, batch->columns, batch->block);
    } else {
      loader.send_block(batch->rows, batch->columns, batch->block);
    }
    announcement.advance(done += share_of(batch->rows, batch->columns, reader.rows(), reader.columns()));
  }
  return finite;
}

}  // namespace

template <Scalar T>
DistMatrix<T> read_matrix(Machine& machine, MatrixReader& reader, const Layout& layout) {
  if (!reader.at_start()) throw Error(ErrorKind::input, reader.name() + ": has been read from already; open it again");
  DistMatrix<T> a;
  try {
    a = DistMatrix<T>(machine, reader.rows(), reader.columns(), layout);
  } catch (const Error& error) {
    const std::string message = fmt::format("{}: {}", reader.name(), error.what());
    throw error.cause() == ErrorCause::unspecified ? Error(error.kind(), message) : Error(error.cause(), message);
  }
  const detail::Announcement announcement("loading " + reader.name());
  bool finite = true;
  // No log could repeat this.
  recoverable(machine, [&] {
    if (!reader.at_start()) detail::RawAccess::start_again(reader);
    if (!io::read_directly(reader, a))
      load<T>(a, !reader.has_entries(), [&](Loader<T>& loader) { finite = feed(reader, loader, announcement); });
  });
  // Repeated entries are summed, and that can overflow.
  if (reader.has_entries() && finite) require_finite(a, reader.name());
  return a;
}

template <Scalar T>
DistMatrix<T> read_matrix(Machine& machine, const std::string& path, const LayoutOptions& layout,
                          const ReadOptions& options) {
  MatrixReader reader(path, options);
  for (const std::string& warning : reader.warnings()) fmt::print(stderr, "warning: {}\n", warning);
  return read_matrix<T>(machine, reader, choose_layout(machine, reader.rows(), reader.columns(), layout));
}

template <Scalar T>
void write_matrix(const DistMatrix<T>& a, MatrixWriter& writer) {
  const Region region{{0, a.rows()}, {0, a.columns()}, writer.begin<T>(a.rows(), a.columns())};
  const detail::Announcement announcement("writing " + writer.name());
  if (io::write_directly(a, writer)) return;
  double done = 0;
  receive_strips(a, region, [&](Range rows, Range columns, auto receive) {
    auto strip = Matrix<T>::uninitialized(rows.size(), columns.size());
    receive(strip.view());
    writer.write(std::as_const(strip).view());
    announcement.advance(done += share_of(rows, columns, a.rows(), a.columns()));
  });
}

template <Scalar T>
void write_matrix(const DistMatrix<T>& a, const std::string& path, const WriteOptions& options) {
  MatrixWriter writer(path, options);
  write_matrix(a, writer);
  writer.commit();
}

#define TRAM_INSTANTIATE_STREAMS(T)                                                                           \
  template DistMatrix<T> read_matrix(Machine&, MatrixReader&, const Layout&);                                 \
  template DistMatrix<T> read_matrix(Machine&, const std::string&, const LayoutOptions&, const ReadOptions&); \
  template void write_matrix(const DistMatrix<T>&, MatrixWriter&);                                            \
  template void write_matrix(const DistMatrix<T>&, const std::string&, const WriteOptions&)
TRAM_INSTANTIATE_STREAMS(double);
TRAM_INSTANTIATE_STREAMS(Complex);

}  // namespace tram
