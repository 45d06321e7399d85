// Traffic between the driver and a distributed matrix: arrays and files, a strip at a time.
//
//   driver ⇄ every processor      Only one side sends in a network, so there is no cycle to deadlock in.
#include <fmt/format.h>
#include <sys/mman.h>

#include "dist/driver.hpp"
#include "dist/picks.hpp"
#include "dist/processor.hpp"

namespace tram {
namespace {

using dist::Picks;
using dist::Share;

/// Elements for one processor, at local positions. One with neither a block nor entries is the last.
template <Scalar T>
struct Delivery {
  Index row = 0;
  Index column = 0;
  Matrix<T> block;
  std::vector<Entry<T>> entries;
};

/// The kernel clears each page when it is first written, which takes longer than reading it from a file. A processor
/// has that done while it would otherwise wait for its turn.
template <Scalar T>
void prepare_pages(View<T> local) {
  constexpr std::uintptr_t piece = 2 << 20;
  const auto first = reinterpret_cast<std::uintptr_t>(local.data());
  const std::uintptr_t end = first + local.rows() * local.columns() * sizeof(T);
  for (std::uintptr_t at = (first + piece - 1) / piece * piece; at + piece <= end; at += piece) {
    if (madvise(reinterpret_cast<std::byte*>(local.data()) + (at - first), piece, MADV_POPULATE_WRITE) != 0) return;
    yield();
  }
}

template <Scalar T>
void store_deliveries(Site site, Mesh mesh, Tiles<T> tiles, bool overwrites_all) {
  const View<T> local = overwrites_all ? tiles.local_for_overwrite(site) : tiles.local(site);
  const auto store = [&] {
    for (const Delivery<T>& d : mesh.from<Delivery<T>>(mesh.driver())) {
      if (d.block.size() == 0 && d.entries.empty()) return;
      copy<T>(d.block, local({d.row, d.row + d.block.rows()}, {d.column, d.column + d.block.columns()}));
      for (const Entry<T>& entry : d.entries) local(entry.row, entry.column) += entry.value;
    }
  };
  if (!overwrites_all || local.rows() * local.columns() < dist::piece_elements) return store();
  par(store, [&] { prepare_pages(local); });
}

/// Calls visit(r, c, rows, columns) for each processor with a part of this block, which the driver has whole.
template <Scalar T, class Visit>
void for_each_owner(const Tiles<T>& tiles, Range rows, Range columns, Visit visit) {
  dist::for_each_overlap(Share::whole(rows.size()), Share::whole(columns.size()), tiles.rows.slice(rows),
                         tiles.columns.slice(columns), visit);
}

template <Scalar T>
class Loader {
 public:
  Loader(DistMatrix<T>& a, bool overwrites_all) : tiles_(a.mutable_tiles()), run_(a) {
    run_.start<store_deliveries<T>>(tiles_, overwrites_all);
  }

  void send_block(Range rows, Range columns, View<const T> block) {
    for_each_owner(tiles_, rows, columns, [&](int r, int c, const Picks& i, const Picks& j) {
      send(r * tiles_.columns.parts + c,
           {tiles_.rows.before(r, rows.begin), tiles_.columns.before(c, columns.begin), dist::pack<T>(block, i, j)});
    });
  }

  void send_entries(std::span<const Entry<T>> entries) {
    std::vector<std::vector<Entry<T>>> sorted(processors());
    for (const Entry<T>& entry : entries) {
      const int r = tiles_.rows.owner(entry.row);
      const int c = tiles_.columns.owner(entry.column);
      sorted[r * tiles_.columns.parts + c].push_back(
          {tiles_.rows.before(r, entry.row), tiles_.columns.before(c, entry.column), entry.value});
    }
    for (int p = 0; p < processors(); ++p) {
      if (!sorted[p].empty()) send(p, {.entries = std::move(sorted[p])});
    }
  }

  void finish() {
    for (int p = 0; p < processors(); ++p) send(p, {});
    run_.wait();
  }

 private:
  [[nodiscard]] int processors() const { return tiles_.rows.parts * tiles_.columns.parts; }
  void send(int processor, Delivery<T> delivery) { run_.mesh.to<Delivery<T>>(processor).send(std::move(delivery)); }

  const Tiles<T>& tiles_;
  dist::GridRun run_;
};

/// A block of a matrix, cut into strips.
struct Region {
  Range rows;
  Range columns;
  Strips strips = Strips::columns;

  template <class Visit>
  void for_each_strip(Visit visit) const {
    if (rows.empty() || columns.empty()) return;
    const bool by_rows = strips == Strips::rows;
    const Range cut = by_rows ? rows : columns;
    const Index step = 1 + dist::piece_elements / (by_rows ? columns : rows).size();
    for (Index first = cut.begin; first < cut.end; first += step) {
      const Range strip{first, std::min(first + step, cut.end)};
      visit(by_rows ? strip : rows, by_rows ? columns : strip);
    }
  }
};

template <Scalar T>
void send_strips(Site site, Mesh mesh, Tiles<T> tiles, Region region) {
  const dist::Part<T> a = dist::Processor(site, mesh).part(tiles);
  region.for_each_strip([&](Range rows, Range columns) {
    const View<T> local = a(rows, columns).local;
    if (!local.empty()) mesh.to<Matrix<T>>(mesh.driver()).send(Matrix<T>(local));
  });
}

/// Calls visit(rows, columns, receive) for each strip, which is to call receive(where to put it).
template <Scalar T, class Visit>
void receive_strips(const DistMatrix<T>& a, const Region& region, Visit visit) {
  dist::GridRun run(a);
  run.start<send_strips<T>>(detail::tiles_to_read(a), region);
  region.for_each_strip([&](Range rows, Range columns) {
    visit(rows, columns, [&](View<T> strip) {
      for_each_owner(detail::tiles_to_read(a), rows, columns, [&](int r, int c, const Picks& i, const Picks& j) {
        const Matrix<T> part = run.mesh.from<Matrix<T>>(r * detail::tiles_to_read(a).columns.parts + c).receive();
        dist::unpack<T>(Op::none, part, i, j, strip);
      });
    });
  });
  run.wait();
}

template <Scalar T>
Region region_within(const DistMatrix<T>& a, Index row, Index column, ConstView<T> block) {
  if (row < 0 || column < 0 || block.rows() > a.rows() - row || block.columns() > a.columns() - column) {
    throw Error(ErrorKind::input, fmt::format("a {}x{} block at ({}, {}) is not within a {}x{} matrix", block.rows(),
                                              block.columns(), row, column, a.rows(), a.columns()));
  }
  return {{row, row + block.rows()}, {column, column + block.columns()}};
}

Range shifted(Range range, Index origin) { return {range.begin - origin, range.end - origin}; }

}  // namespace

template <Scalar T>
void DistMatrix<T>::get(Index row, Index column, View<T> block) const {
  receive_strips(*this, region_within<T>(*this, row, column, block),
                 [&](Range i, Range j, auto receive) { receive(block(shifted(i, row), shifted(j, column))); });
}

template <Scalar T>
Matrix<T> DistMatrix<T>::gather() const {
  auto whole = Matrix<T>::uninitialized(rows(), columns());
  get(0, 0, whole.view());
  return whole;
}

template <Scalar T>
void DistMatrix<T>::set(Index row, Index column, View<const T> block) {
  const Region region = region_within(*this, row, column, block);
  Loader<T> loader(*this, block.rows() == rows() && block.columns() == columns());
  region.for_each_strip([&](Range i, Range j) { loader.send_block(i, j, block(shifted(i, row), shifted(j, column))); });
  loader.finish();
}

template <Scalar T>
DistMatrix<T> read_matrix(Machine& machine, MatrixReader& reader, const Layout& layout) {
  if (!reader.at_start()) throw Error(ErrorKind::input, reader.name() + ": has been read from already; open it again");
  DistMatrix<T> a;
  try {
    a = DistMatrix<T>(machine, reader.rows(), reader.columns(), layout);
  } catch (const Error& error) {
    throw Error(error.kind(), fmt::format("{}: {}", reader.name(), error.what()));
  }
  Loader<T> loader(a, !reader.has_entries());
  bool finite = true;
  while (const auto batch = reader.next<T>()) {
    if (reader.has_entries()) {
      for (const Entry<T>& entry : batch->entries) finite = finite && is_finite(entry.value);
      loader.send_entries(batch->entries);
    } else if (batch->transposed) {
      auto block = Matrix<T>::uninitialized(batch->rows.size(), batch->columns.size());
      blas::copy<T>(Op::transpose, batch->block, block.view());
      loader.send_block(batch->rows, batch->columns, block);
    } else {
      loader.send_block(batch->rows, batch->columns, batch->block);
    }
  }
  loader.finish();
  // Repeated entries are summed, and that can overflow.
  if (reader.has_entries() && finite) dist::require_finite(a, reader.name());
  return a;
}

template <Scalar T>
DistMatrix<T> read_matrix(Machine& machine, const std::string& path, const LayoutOptions& layout,
                          const ReadOptions& options) {
  MatrixReader reader(path, options);
  return read_matrix<T>(machine, reader, choose_layout(machine, reader.rows(), reader.columns(), layout));
}

template <Scalar T>
void write_matrix(const DistMatrix<T>& a, MatrixWriter& writer) {
  const Region region{{0, a.rows()}, {0, a.columns()}, writer.begin<T>(a.rows(), a.columns())};
  receive_strips(a, region, [&](Range rows, Range columns, auto receive) {
    auto strip = Matrix<T>::uninitialized(rows.size(), columns.size());
    receive(strip.view());
    writer.write(std::as_const(strip).view());
  });
}

template <Scalar T>
void write_matrix(const DistMatrix<T>& a, const std::string& path, const WriteOptions& options) {
  MatrixWriter writer(path, options);
  write_matrix(a, writer);
  writer.commit();
}

#define TRAM_INSTANTIATE_STREAMS(T)                                                                           \
  template void DistMatrix<T>::get(Index, Index, View<T>) const;                                              \
  template Matrix<T> DistMatrix<T>::gather() const;                                                           \
  template void DistMatrix<T>::set(Index, Index, View<const T>);                                              \
  template DistMatrix<T> read_matrix(Machine&, MatrixReader&, const Layout&);                                 \
  template DistMatrix<T> read_matrix(Machine&, const std::string&, const LayoutOptions&, const ReadOptions&); \
  template void write_matrix(const DistMatrix<T>&, MatrixWriter&);                                            \
  template void write_matrix(const DistMatrix<T>&, const std::string&, const WriteOptions&)
TRAM_INSTANTIATE_STREAMS(double);
TRAM_INSTANTIATE_STREAMS(Complex);

}  // namespace tram
