// Which virtual processor holds which element of a matrix (Brent, section 4.1).
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tram/algorithms/matrix.hpp"
#include "tram/netconfig/machine.hpp"

namespace tram {

/// The indices 0, ..., size - 1, dealt out in tiles to `parts` owners in turn. An owner keeps its indices in order.
struct Axis {
  Index size = 0;
  Index tile = 1;
  int parts = 1;
  Index offset = 0;  ///< How far into the deal index 0 comes. Only a slice has one.

  /// The owner of index i.
  [[nodiscard]] int owner(Index i) const { return static_cast<int>((i + offset) / tile % parts); }
  /// How many indices below i belong to `part`. If it owns i, this is where it keeps it.
  [[nodiscard]] Index before(int part, Index i) const { return dealt(part, i + offset) - dealt(part, offset); }
  /// How many indices belong to `part`.
  [[nodiscard]] Index count(int part) const { return before(part, size); }
  /// The index that `part` keeps at this position.
  [[nodiscard]] Index index(int part, Index position) const {
    const Index k = position + dealt(part, offset);
    return (k / tile * parts + part) * tile + k % tile - offset;
  }
  /// The end of the run of consecutive indices, from i on, that have i's owner.
  [[nodiscard]] Index run_end(Index i) const {
    return parts == 1 ? size : std::min(size, i + tile - (i + offset) % tile);
  }
  /// These indices, renumbered from 0, with the owners that they had.
  [[nodiscard]] Axis slice(Range range) const {
    return {range.size(), tile, parts, (offset + range.begin) % (tile * parts)};
  }

 private:
  [[nodiscard]] Index dealt(int part, Index count) const {
    const Index round = tile * parts;
    return count / round * tile + std::clamp<Index>(count % round - part * tile, 0, tile);
  }
};

/// The names of layouts. All are special cases of the first.
enum class LayoutKind : unsigned char { block_cyclic, scattered, blocked, column_wrapped, row_wrapped };

/// "block-cyclic", "scattered", "blocked", "column-wrapped" or "row-wrapped".
std::string_view to_string(LayoutKind kind);
/// The inverse of to_string. Throws Error for any other name.
LayoutKind parse_layout_kind(std::string_view name);

/// A grid of virtual processors, and a rule that deals out any matrix over it.
class Layout {
 public:
  /// One processor holds everything.
  Layout() = default;
  /// Tiles are dealt out cyclically in both directions.
  static Layout block_cyclic(const Grid& grid, Index tile_rows, Index tile_columns);
  static Layout block_cyclic(const Grid& grid, Index tile) { return block_cyclic(grid, tile, tile); }
  /// Element (i, j) is on processor (i mod R, j mod C).
  static Layout scattered(const Grid& grid);
  /// Each processor holds one contiguous block.
  static Layout blocked(const Grid& grid);
  /// Column j is on processor j mod P of a 1×P grid.
  static Layout column_wrapped(int processors);
  /// Row i is on processor i mod P of a P×1 grid.
  static Layout row_wrapped(int processors);

  /// Which of the above made it.
  [[nodiscard]] LayoutKind kind() const { return kind_; }
  /// The virtual processors.
  [[nodiscard]] Grid grid() const { return {grid_rows_, grid_columns_}; }
  /// The size of a tile; 0 in the blocked layout, where it depends on the matrix.
  [[nodiscard]] Index tile_rows() const { return tile_rows_; }
  [[nodiscard]] Index tile_columns() const { return tile_columns_; }
  /// How the rows of a matrix with this many fall on the rows of the grid.
  [[nodiscard]] Axis row_axis(Index rows) const;
  /// How its columns fall on the columns of the grid.
  [[nodiscard]] Axis column_axis(Index columns) const;

  friend bool operator==(const Layout&, const Layout&) = default;

 private:
  Layout(LayoutKind kind, const Grid& grid, Index tile_rows, Index tile_columns);

  LayoutKind kind_ = LayoutKind::blocked;
  int grid_rows_ = 1;
  int grid_columns_ = 1;
  Index tile_rows_ = 0;
  Index tile_columns_ = 0;
};

/// What the user asks of a layout. A 0 leaves the choice to Tram.
struct LayoutOptions {
  LayoutKind kind = LayoutKind::block_cyclic;  ///< The rule.
  int grid_rows = 0;                           ///< R, of an R×C grid.
  int grid_columns = 0;                        ///< C.
  Index block = 0;                             ///< The tile size of a block-cyclic layout. The others fix their own.
};

/// The layout for a matrix of this shape: as asked, using every worker, and otherwise the fastest known.
/// Throws Error if the options conflict.
Layout choose_layout(const Machine& machine, Index rows, Index columns, const LayoutOptions& options = {});
/// The same for a machine of this many workers.
Layout choose_layout(int workers, Index rows, Index columns, const LayoutOptions& options = {});

/// The panel width ω that algorithms use for such a matrix unless told another. It does not depend on the machine.
Index default_block(const Layout& layout, Index rows, Index columns);

/// Brent's permutation (4.2) of 0, ..., k - 1, for s dividing k: row i of the matrix π has its 1 in column result[i].
/// The scattered layout of A on an s×s grid holds what the blocked layout of π A π⁻¹ does.
std::vector<Index> scatter_permutation(Index k, int s);

namespace detail {
/// choose_layout for a machine of these nodes, under this map.
Layout layout_for(std::span<const NodeInfo> nodes, const Map& map, Index rows, Index columns,
                  const LayoutOptions& options);
}  // namespace detail

}  // namespace tram
