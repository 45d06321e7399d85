// Making, moving and combining matrices.
#include "typed.hpp"

namespace tram::python {
namespace {

/// A small matrix is quickest on one worker.
Layout layout_of(const Machine& machine, Index rows, Index columns) {
  constexpr Index largest_alone = 64;
  const bool small = std::max(rows, columns) <= largest_alone;
  return small ? Layout::block_cyclic(Grid(1, 1), largest_alone) : choose_layout(machine, rows, columns);
}

template <Scalar T>
DistMatrix<T> blank(Machine& machine, Index rows, Index columns) {
  return {machine, rows, columns, layout_of(machine, rows, columns)};
}

template <class Body>
Outcome of_type(bool is_complex, Body body) {
  return is_complex ? body(Complex()) : body(0.0);
}

template <Scalar T>
T narrowed(Complex z) {
  if constexpr (is_complex<T>) {
    return z;
  } else {
    return z.real();
  }
}

template <Scalar T>
void turn_into(const Processor& self, Part<T> to, Part<const T> from, Op op) {
  tram::copy<T>(self, op, from, to);
}

template <Scalar T>
DistMatrix<T> turned_over(const DistMatrix<T>& a, Op op) {
  DistMatrix<T> turned = blank<T>(a.machine(), a.columns(), a.rows());
  on_grid<turn_into<T>>(overwritten(turned), a, op);
  return turned;
}

Complex widened(Complex /*zero*/, double x) { return x; }

template <Scalar T>
T affine(T x, T alpha, T beta) {
  return beta == T{0} ? alpha * x : alpha * x + beta;
}

template <Scalar T>
T divided(Index /*i*/, Index j, T x, const std::vector<double>& divisors) {
  return x / divisors[j];
}

template <Scalar T>
T from_above(Index i, Index j, T x) {
  return i < j ? x : T{0};
}

bool is_run(const std::vector<Index>& indices) {
  return std::ranges::adjacent_find(indices, [](Index i, Index next) { return next != i + 1; }) == indices.end();
}

/// Those, and then all the others.
std::vector<Index> completed(std::vector<Index> indices, Index size) {
  std::vector<bool> taken(size);
  for (const Index i : indices) taken.at(i) = true;
  for (Index i = 0; i < size; ++i) {
    if (!taken[i]) indices.push_back(i);
  }
  return indices;
}

}  // namespace

Outcome zeros(Machine& machine, Index rows, Index columns, bool is_complex) {
  return of_type(is_complex, [&]<class T>(T) { return giving(blank<T>(machine, rows, columns)); });
}

Outcome eye(Machine& machine, Index rows, Index columns, bool is_complex) {
  return of_type(is_complex, [&]<class T>(T) {
    return giving(identity<T>(machine, rows, columns, layout_of(machine, rows, columns)));
  });
}

Outcome require_squares(Machine& machine, Index order, int count, bool is_complex, double own_bytes) {
  const Grid grid = layout_of(machine, order, order).grid();
  const auto side = static_cast<double>(order);
  const double bytes = count * side * side * static_cast<double>(is_complex ? sizeof(Complex) : sizeof(double));
  require_room(machine, grid, bytes, "a result of order " + std::to_string(order));
  MemoryNeed need(machine.nodes().size());
  need[0] = own_bytes;
  for (const int worker : machine.assign(grid)) need[machine.node_of(worker)] += bytes / grid.size();
  require_memory(machine, need);
  return {};
}

Outcome upload(Machine& machine, const Block& block) {
  return of_type(block.is_complex, [&]<class T>(T) {
    DistMatrix<T> a = blank<T>(machine, block.rows, block.columns);
    const auto* const data = static_cast<const T*>(block.data);
    if (block.turned) {
      a.set_transposed(0, 0, {data, block.columns, block.rows, block.stride});
    } else {
      a.set(0, 0, {data, block.rows, block.columns, block.stride});
    }
    return giving(std::move(a));
  });
}

Outcome load(Machine& machine, const std::string& path, const std::string& variable) {
  MatrixReader reader(path, {.variable = variable});
  Outcome outcome = of_type(reader.is_complex(), [&]<class T>(T) {
    return giving(read_matrix<T>(machine, reader, layout_of(machine, reader.rows(), reader.columns())));
  });
  outcome.warnings = reader.warnings();
  return outcome;
}

Outcome save(const AnyMatrix& a, const std::string& path) {
  with_type(a, [&](const auto& m) { write_matrix(m, path); });
  return {};
}

Outcome download(const AnyMatrix& a, const Block& block) {
  if (block.turned || block.is_complex != (a.index() == 1))
    throw Error(ErrorKind::input, "the array does not fit the matrix");
  with_type(a, [&]<class T>(const DistMatrix<T>& m) {
    m.get(0, 0, {static_cast<T*>(block.data), block.rows, block.columns, block.stride});
  });
  return {};
}

Outcome paste(const AnyMatrix& from, AnyMatrix& to, Index row, Index column) {
  with_type(from, [&](const auto& m) { copy_block(m, {0, m.rows()}, {0, m.columns()}, like(m, to), row, column); });
  return {};
}

Outcome copy_of(const AnyMatrix& a, bool as_complex) {
  if (const auto* const real = std::get_if<0>(&a); real != nullptr && as_complex) {
    DistMatrix<Complex> wide = blank<Complex>(real->machine(), real->rows(), real->columns());
    combine<widened>(wide, *real);
    return giving(std::move(wide));
  }
  return with_type(a,
                   [](const auto& m) { return giving(m.redistribute(layout_of(m.machine(), m.rows(), m.columns()))); });
}

Outcome transposed(const AnyMatrix& a, bool conjugated) {
  return with_type(a, [&](const auto& m) { return giving(turned_over(m, conjugated ? Op::adjoint : Op::transpose)); });
}

Outcome pick(const AnyMatrix& a, const std::vector<Index>& rows, const std::vector<Index>& columns) {
  const auto span_of = [](const std::vector<Index>& indices) {
    return indices.empty() ? Range{} : Range{std::ranges::min(indices), std::ranges::max(indices) + 1};
  };
  const auto within = [](std::vector<Index> indices, Range span) {
    for (Index& i : indices) i -= span.begin;
    return completed(std::move(indices), span.size());
  };
  const Range i = span_of(rows);
  const Range j = span_of(columns);
  return with_type(a, [&](const auto& m) {
    auto block = submatrix(m, i, j);
    if (!is_run(rows)) permute_rows(within(rows, i), block);
    if (!is_run(columns)) permute_columns(within(columns, j), block);
    if (i.size() == std::ssize(rows) && j.size() == std::ssize(columns)) return giving(std::move(block));
    return giving(submatrix(block, {0, std::ssize(rows)}, {0, std::ssize(columns)}));
  });
}

Outcome triangle(const AnyMatrix& a, bool lower, bool unit) {
  return with_type(a, [&](const auto& m) {
    return giving(triangular_part(lower ? Uplo::lower : Uplo::upper, unit ? Diagonal::unit : Diagonal::stored, m,
                                  m.rows(), m.columns()));
  });
}

Outcome mirrored(AnyMatrix&& a, bool conjugated) {
  return with_type(a, [&]<class T>(DistMatrix<T>& m) {
    if (conjugated || !is_complex<T>) {
      mirror_lower(m);
      return giving(std::move(m));
    }
    DistMatrix<T> whole = triangular_part(Uplo::lower, Diagonal::stored, m, m.rows(), m.columns());
    m = transpose(whole);
    transform_at<from_above<T>>(m);
    add<T>(1, m, whole);
    return giving(std::move(whole));
  });
}

Outcome combined(AnyMatrix&& a, Complex alpha, Complex beta, const AnyMatrix* b) {
  return with_type(a, [&]<class T>(DistMatrix<T>& m) {
    if (alpha != 1.0 || beta != 0.0) transform<affine<T>>(m, narrowed<T>(alpha), narrowed<T>(beta));
    if (b != nullptr) add<T>(1, like(m, *b), m);
    return giving(std::move(m));
  });
}

Outcome with_columns_divided(AnyMatrix&& a, const std::vector<double>& divisors) {
  return with_type(a, [&]<class T>(DistMatrix<T>& m) {
    if (std::ssize(divisors) != m.columns()) throw Error(ErrorKind::input, "each column needs a divisor");
    transform_at<divided<T>>(m, divisors);
    return giving(std::move(m));
  });
}

Outcome product_of(const AnyMatrix& a, const AnyMatrix& b) {
  return with_type(a, [&]<class T>(const DistMatrix<T>& m) {
    const DistMatrix<T>& other = like(m, b);
    const Layout wanted = layout_of(m.machine(), m.rows(), other.columns());
    const bool too_narrow = m.layout().grid().size() < wanted.grid().size();
    Product<T> found = too_narrow ? multiply(m.redistribute(wanted), other) : multiply(m, other);
    return reported(giving(std::move(found.matrix)), found.report);
  });
}

Outcome norms_of_columns(const AnyMatrix& a) {
  return {.values = with_type(a, [](const auto& m) { return column_norms(m); })};
}

Outcome check_finite(const AnyMatrix& a) {
  with_type(a, [](const auto& m) { require_finite(m, "the array"); });
  return {};
}

Outcome basis_from(const AnyMatrix& q) {
  return with_type(q, [](const auto& m) { return giving(complete_basis(m)); });
}

}  // namespace tram::python
