// Traffic between the driver and a distributed matrix, a strip at a time.
//
//   driver ⇄ every processor      Only one side sends in a network, so there is no cycle to deadlock in.
#pragma once

#include <sys/mman.h>

#include "grid/picks.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/netconfig/detail/repeat.hpp"

namespace tram {

/// Elements for one processor, at local positions. One with neither a block nor entries is the last.
template <Scalar T>
struct Delivery {
  Index row = 0;
  Index column = 0;
  Matrix<T> block;
  std::vector<Entry<T>> entries;
  bool transposed = false;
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
      const auto [height, width] =
          d.transposed ? std::pair(d.block.columns(), d.block.rows()) : std::pair(d.block.rows(), d.block.columns());
      const View<T> place = local({d.row, d.row + height}, {d.column, d.column + width});
      if (d.transposed) {
        blas::copy<T>(Op::transpose, d.block, place);
      } else {
        copy<T>(d.block, place);
      }
      for (const Entry<T>& entry : d.entries) local(entry.row, entry.column) += entry.value;
    }
  };
  if (!overwrites_all || local.rows() * local.columns() < piece_elements) return store();
  par(store, [&] { prepare_pages(local); });
}

/// Calls visit(r, c, rows, columns) for each processor with a part of this block, which the driver has whole.
template <Scalar T, class Visit>
void for_each_owner(const Tiles<T>& tiles, Range rows, Range columns, Visit visit) {
  for_each_overlap(LocalAxis::whole(rows.size()), LocalAxis::whole(columns.size()), tiles.rows.slice(rows),
                   tiles.columns.slice(columns), visit);
}

/// Deals elements out to the processes of load().
template <Scalar T>
class Loader {
 public:
  /// Only the axes of the tiles are used.
  Loader(const Tiles<T>& tiles, const Mesh& mesh) : tiles_(tiles), mesh_(mesh) {}

  void send_block(Range rows, Range columns, View<const T> block) {
    for_each_owner(tiles_, rows, columns, [&](int r, int c, const Picks& i, const Picks& j) {
      send(r * tiles_.columns.parts + c,
           {tiles_.rows.before(r, rows.begin), tiles_.columns.before(c, columns.begin), pack<T>(block, i, j)});
    });
  }

  /// The processors transpose it.
  void send_transposed(Range rows, Range columns, View<const T> block) {
    for_each_owner(tiles_, rows, columns, [&](int r, int c, const Picks& i, const Picks& j) {
      send(
          r * tiles_.columns.parts + c,
          {tiles_.rows.before(r, rows.begin), tiles_.columns.before(c, columns.begin), pack<T>(block, j, i), {}, true});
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
  }

 private:
  [[nodiscard]] int processors() const { return tiles_.rows.parts * tiles_.columns.parts; }
  void send(int processor, Delivery<T> delivery) { mesh_.to<Delivery<T>>(processor).send(std::move(delivery)); }

  const Tiles<T>& tiles_;
  const Mesh& mesh_;
};

/// Calls feed(loader), and again if a node is lost. `kept`, unless it is empty, feeds the same from so many bytes of
/// its own.
template <Scalar T>
void load(DistMatrix<T>& a, bool overwrites_all, const std::function<void(Loader<T>&)>& feed,
          const std::function<void(Loader<T>&)>& kept = {}, double bytes = 0) {
  Network network(a.machine(), a.layout().grid());
  Mesh mesh = network.mesh("loading", detail::grid_capacity);
  network.place_all<store_deliveries<T>>(mesh, a.mutable_tiles(), overwrites_all);
  detail::describe_mesh(network, mesh, {});
  const Tiles<T> axes{{}, a.mutable_tiles().rows, a.mutable_tiles().columns};
  const auto attending = [&](const std::function<void(Loader<T>&)>& source) {
    return [axes, source](const Mesh& wires) {
      Loader<T> loader(axes, wires);
      source(loader);
      loader.finish();
    };
  };
  detail::run_repeatably(network, mesh, attending(feed),
                         kept ? detail::Replay{attending(kept), bytes} : detail::Replay());
}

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
    const Index step = 1 + piece_elements / (by_rows ? columns : rows).size();
    for (Index first = cut.begin; first < cut.end; first += step) {
      const Range strip{first, std::min(first + step, cut.end)};
      visit(by_rows ? strip : rows, by_rows ? columns : strip);
    }
  }
};

template <Scalar T>
void send_strips(Site site, Mesh mesh, Tiles<T> tiles, Region region) {
  const Part<T> a = part_of(tiles, site);
  region.for_each_strip([&](Range rows, Range columns) {
    const View<T> local = a(rows, columns).local;
    if (!local.empty()) mesh.to<Matrix<T>>(mesh.driver()).send(Matrix<T>(local));
  });
}

/// Calls visit(rows, columns, receive) for each strip, which is to call receive(where to put it) first. If a node is
/// lost, it goes on from the strip that was being received.
template <Scalar T, class Visit>
void receive_strips(const DistMatrix<T>& a, const Region& region, Visit visit) {
  const Tiles<T> tiles = detail::tiles_to_read(a);
  Network network(a.machine(), a.layout().grid());
  Mesh mesh = network.mesh("gathering", detail::grid_capacity);
  network.place_all<send_strips<T>>(mesh, tiles, region);
  detail::describe_mesh(network, mesh, {});
  Index visited = 0;
  const auto gather = [&](const Mesh& wires) {
    Index number = 0;
    region.for_each_strip([&](Range rows, Range columns) {
      const auto receive = [&](std::optional<View<T>> strip) {
        for_each_owner(tiles, rows, columns, [&](int r, int c, const Picks& i, const Picks& j) {
          const Matrix<T> part = wires.from<Matrix<T>>(r * tiles.columns.parts + c).receive();
          if (strip) unpack<T>(Op::none, part, i, j, *strip);
        });
      };
      if (number++ < visited) return receive(std::nullopt);
      visit(rows, columns, receive);
      ++visited;
    });
  };
  detail::run_repeatably(network, mesh, gather, {});
}

}  // namespace tram
