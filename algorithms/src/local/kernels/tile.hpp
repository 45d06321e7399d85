// A tile of the product, held in registers. Like the other headers here, it is included once for each instruction set,
// by a file that first defines:
//
//   Vector, lanes, TRAM_WIDE    the register, its doubles, and the attribute of functions that use it
//   load, store                 of the first `count` lanes; the others load as zero
//   splat, multiply_add, transpose
//   deepest, block_elements     the most of the inner index in one pass over C, and the size of a packed block of A
#pragma once

namespace tram::blas::kernels {
namespace {

constexpr Index tile_rows = 3 * lanes;
constexpr Index tile_columns = lanes;
constexpr Index line_elements = 8;

/// Element (i, j) is data[i * down + j * across]. The steps may be negative.
struct Strided {
  const double* data;
  Index down;
  Index across;

  static Strided of(Op op, View<const double> a) {
    return op == Op::none ? Strided{a.data(), 1, a.stride()} : Strided{a.data(), a.stride(), 1};
  }
  [[nodiscard]] Strided from(Index i, Index j) const { return {data + i * down + j * across, down, across}; }
  double operator()(Index i, Index j) const { return data[i * down + j * across]; }
};

/// Up to tile_rows rows of tile_columns columns, as `vectors` registers for each column.
template <int vectors>
struct Tile {
  Vector at[tile_columns][vectors];

  /// Becomes A B, for an A with contiguous columns. Columns of B past the n-th repeat it. A `packed` A is padded with
  /// zeros; of any other, only `last` lanes of the last vector are read. A `packed_step` is `a_step`, known early.
  template <bool packed, Index packed_step = 0>
  TRAM_WIDE_INLINE void multiply(Index k, const double* a, Index a_step, Index last, Strided b, Index n) {
    Index offset[tile_columns];
    TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
      offset[j] = std::min<Index>(j, n - 1) * b.across;
      TRAM_UNROLL for (int v = 0; v < vectors; ++v) at[j][v] = splat(0);
    }
    _Pragma("GCC unroll 4") for (; k > 0; --k, a += packed_step ? packed_step : a_step, b.data += b.down) {
      Vector column[vectors];
      TRAM_UNROLL for (int v = 0; v < vectors; ++v) {
        column[v] = load(a + v * lanes, packed || v + 1 < vectors ? lanes : last);
        if (!packed && v * lanes % line_elements == 0) __builtin_prefetch(a + tile_rows + v * lanes, 0, 2);
        if (packed_step && v * lanes % line_elements == 0) __builtin_prefetch(a + 8 * line_elements + v * lanes);
      }
      TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
        const Vector factor = splat(b.data[offset[j]]);
        TRAM_UNROLL for (int v = 0; v < vectors; ++v) at[j][v] = multiply_add(column[v], factor, at[j][v]);
      }
    }
  }
};

}  // namespace
}  // namespace tram::blas::kernels
