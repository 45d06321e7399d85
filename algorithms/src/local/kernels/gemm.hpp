// GEMM after Goto and van de Geijn: a block of A is packed to stay in the second-level cache, and multiplied by a few
// columns of B at a time. A complex product is a real one in which each element of A is a 2×2 block (Van Zee's "1m").
#pragma once

#include "local/kernels/pack.hpp"

namespace tram::blas::kernels {
namespace {

constexpr Index tallest = 40 * tile_rows;
constexpr Index widest = 2040;  // The most columns of B that are packed at once.
constexpr Index most_unpacked_columns = 32;

/// C = α A B + β C, for one tile of C.
template <int vectors, bool packed>
TRAM_WIDE void update_tile(double alpha, Index k, const double* a, Index a_step, const Strided& b, double beta,
                           const View<double>& c) {
  const Index n = c.columns();
  const Index last = c.rows() - (vectors - 1) * lanes;
  for (Index j = 0; j < n; ++j) {
    TRAM_UNROLL for (Index i = 0; i < vectors * lanes; i += line_elements) __builtin_prefetch(&c(i, j), 1, 2);
    __builtin_prefetch(&c(c.rows() - 1, j), 1, 2);
  }
  Tile<vectors> tile;
  tile.template multiply<packed, packed ? tile_rows : 0>(k, a, a_step, last, b, n);

  double* column = c.data();
  const Index stride = c.stride();
  TRAM_UNROLL for (int j = 0; j < tile_columns; ++j) {
    if (j >= n) break;
    TRAM_UNROLL for (int v = 0; v < vectors; ++v) {
      const Index rows = v + 1 < vectors ? lanes : last;
      Vector old = splat(0);
      if (beta != 0) old = load(column + v * lanes, rows);
      if (beta != 1) old = old * splat(beta);
      store(column + v * lanes, multiply_add(tile.at[j][v], splat(alpha), old), rows);
    }
    column += stride;
  }
}

template <bool packed>
void update(double alpha, Index k, const double* a, Index a_step, const Strided& b, double beta,
            const View<double>& c) {
  const auto kernel = c.rows() > 2 * lanes ? update_tile<3, packed>
                      : c.rows() > lanes   ? update_tile<2, packed>
                                           : update_tile<1, packed>;
  kernel(alpha, k, a, a_step, b, beta, c);
}

Range piece(Index first, Index size, Index end) { return {first, std::min(first + size, end)}; }

/// The size, a multiple of `unit`, of the fewest equal pieces that are no larger than about `most`.
Index even_piece(Index size, Index most, Index unit) {
  const Index pieces = (size + most - 1) / most;
  return ((size + pieces - 1) / pieces + unit - 1) / unit * unit;
}

/// This thread's space for packed blocks. No process can run while another is using it.
double* workspace(int which, Index elements) {
  thread_local Matrix<double> spaces[2];
  if (spaces[which].size() < elements) spaces[which] = Matrix<double>::uninitialized(elements, 1);
  return spaces[which].data();
}

/// C = α A B + β C. pack(rows, strips) packs those rows of A, and b_at(j) is B from column j on.
template <class Pack, class Columns>
void multiply_packed(double alpha, Index k, Pack pack, Columns b_at, double beta, View<double> c) {
  const Index height = even_piece(c.rows(), std::min(block_elements / k, tallest), tile_rows);
  double* const strips = workspace(0, block_elements + tile_rows * deepest);
  for (Index top = 0; top < c.rows(); top += height) {
    const Range rows = piece(top, height, c.rows());
    pack(rows, strips);
    const Index lines = k * tile_columns / line_elements;
    const Index share = 1 + lines * tile_rows / rows.size();
    for (Index j = 0; j < c.columns(); j += tile_columns) {
      const Strided b = b_at(j);
      const Strided next = b_at(j + 2 * tile_columns <= c.columns() ? j + tile_columns : j);
      Index fetched = 0;
      for (Index i = rows.begin; i < rows.end; i += tile_rows) {
        // Each tile fetches its share of the next columns of B. Their lines go down them, or else across.
        for (const Index end = std::min(fetched + share, lines); fetched < end; ++fetched) {
          __builtin_prefetch((next.down == 1 ? next.from(fetched / lanes * line_elements, fetched % lanes)
                                             : next.from(fetched * line_elements / lanes, 0))
                                 .data,
                             0, 2);
        }
        update<true>(alpha, k, strips + (i - top) * k, tile_rows, b, beta,
                     c(piece(i, tile_rows, rows.end), piece(j, tile_columns, c.columns())));
      }
    }
  }
}

/// The same for a B so narrow that packing A would not pay.
void multiply_in_place(double alpha, Index k, Strided a, Strided b, double beta, View<double> c) {
  for (Index i = 0; i < c.rows(); i += tile_rows) {
    for (Index j = 0; j < c.columns(); j += tile_columns) {
      update<false>(alpha, k, a.from(i, 0).data, a.across, b.from(0, j), beta,
                    c(piece(i, tile_rows, c.rows()), piece(j, tile_columns, c.columns())));
    }
  }
}

void multiply_slab(double alpha, Index k, Strided a, Strided b, double beta, View<double> c) {
  if (a.down == 1 && c.columns() <= most_unpacked_columns) return multiply_in_place(alpha, k, a, b, beta, c);
  const auto pack = [&](Range rows, double* strips) { pack_strips(a.from(rows.begin, 0), rows.size(), k, strips); };
  if (b.down == 1 || c.rows() <= 2 * tile_rows) {
    return multiply_packed(
        alpha, k, pack, [&](Index j) { return b.from(0, j); }, beta, c);
  }
  // The rows of a transposed B are far apart, so it is packed too.
  const Index width = even_piece(c.columns(), widest, tile_rows);
  double* const packed_b = workspace(1, width * k);
  const auto b_at = [&](Index j) { return Strided{packed_b + (j - j % tile_rows) * k + j % tile_rows, tile_rows, 1}; };
  for (Index first = 0; first < c.columns(); first += width) {
    const Range columns = piece(first, width, c.columns());
    pack_strips({b.from(0, first).data, b.across, b.down}, columns.size(), k, packed_b);
    multiply_packed(alpha, k, pack, b_at, beta, c.column_range(columns));
  }
}

/// Packs these rows and columns of α op(A) as a real matrix of twice the size.
void pack_complex(Complex alpha, Op op, View<const Complex> a, Range rows, Range inner, double* strips) {
  constexpr Index strip_rows = tile_rows / 2;
  const double sign = op == Op::adjoint ? -1 : 1;
  for (Index top = rows.begin; top < rows.end; top += strip_rows) {
    for (Index p = inner.begin; p < inner.end; ++p, strips += 2 * tile_rows) {
      for (Index i = 0; i < strip_rows; ++i) {
        const Complex x = top + i >= rows.end ? 0 : op == Op::none ? a(top + i, p) : a(p, top + i);
        const double real = alpha.real() * x.real() - alpha.imag() * sign * x.imag();
        const double imaginary = alpha.real() * sign * x.imag() + alpha.imag() * x.real();
        strips[2 * i] = strips[tile_rows + 2 * i + 1] = real;
        strips[2 * i + 1] = imaginary;
        strips[tile_rows + 2 * i] = -imaginary;
      }
    }
  }
}

void real_gemm(double alpha, Op op_a, View<const double> a, Op op_b, View<const double> b, double beta,
               View<double> c) {
  const Index k = op_a == Op::none ? a.columns() : a.rows();
  const Index depth = even_piece(k, deepest, lanes);
  for (Index p = 0; p < k; p += depth) {
    multiply_slab(alpha, std::min(depth, k - p), Strided::of(op_a, a).from(0, p), Strided::of(op_b, b).from(p, 0),
                  p == 0 ? beta : 1, c);
  }
}

void complex_gemm(Complex alpha, Op op_a, View<const Complex> a, Op op_b, View<const Complex> b, double beta,
                  View<Complex> c) {
  const Index k = op_a == Op::none ? a.columns() : a.rows();
  const Index depth = even_piece(k, deepest / 2, lanes);
  const Index width = even_piece(c.columns(), widest, tile_columns);
  const View<double> real_c(reinterpret_cast<double*>(c.data()), 2 * c.rows(), c.columns(), 2 * c.stride());
  for (Index first = 0; first < c.columns(); first += width) {
    const Range columns = piece(first, width, c.columns());
    for (Index p = 0; p < k; p += depth) {
      const Range inner = piece(p, depth, k);
      View<const Complex> slab = op_b == Op::none ? b(inner, columns) : b(columns, inner);
      if (op_b != Op::none) {
        const View<Complex> transposed(reinterpret_cast<Complex*>(workspace(1, 2 * depth * width)), inner.size(),
                                       columns.size());
        blas::copy<Complex>(op_b, slab, transposed);
        slab = transposed;
      }
      const Strided real_b{reinterpret_cast<const double*>(slab.data()), 1, 2 * slab.stride()};
      multiply_packed(
          1, 2 * inner.size(),
          [&](Range rows, double* strips) {
            pack_complex(alpha, op_a, a, {rows.begin / 2, rows.end / 2}, inner, strips);
          },
          [&](Index j) { return real_b.from(0, j); }, p == 0 ? beta : 1, real_c.column_range(columns));
    }
  }
}

}  // namespace
}  // namespace tram::blas::kernels
