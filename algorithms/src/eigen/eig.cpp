// The driver's side of the eigenproblem: inspect and scale the input, run a method, and check the result.
#include <fmt/format.h>

#include <array>

#include "arrays/jacobi.hpp"
#include "arrays/mesh.hpp"
#include "eigen/check.hpp"
#include "eigen/pencil.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/hermitian.hpp"
#include "tridiagonal/tridiagonal.hpp"

namespace tram {
namespace {

constexpr std::array<std::string_view, 3> method_names{"tridiagonal", "jacobi", "mesh"};

/// The numbers of the pairs that are asked for.
Range wanted_pairs(const EigOptions& options, Index n) {
  return options.lowest > 0 ? Range{0, options.lowest} : Range{options.highest > 0 ? n - options.highest : 0, n};
}

template <Scalar T>
using Kept = Resident<eigen::Reduced<T>>;

template <Scalar T>
eigen::Tridiagonal reducer(const Processor& self, Part<T> a, Kept<T> kept, Index block, Index vectors) {
  *kept = eigen::reduce_hermitian(self, a, block, vectors);
  return std::move(kept->t);
}

template <Scalar T>
void back_transformer(const Processor& self, Part<T> a, Kept<T> kept, Part<T> v) {
  eigen::undo_reduction(self, a, std::move(*kept), v);
}

/// Passes on a stage's progress as that from `from` to `to` of the whole.
Progress share_of(const Progress& whole, double from, double to) {
  if (!whole) return {};
  return [&whole, from, to](std::string_view name, double done) { whole(name, std::lerp(from, to, done)); };
}

/// Each stage is a network of its own, so that a checkpoint can follow it.
template <Scalar T>
Eigensystem<T> by_tridiagonal(DistMatrix<T> a, const EigOptions& options) {
  const Range wanted = wanted_pairs(options, a.rows());
  DistMatrix<T> v;
  if (options.vectors) {
    const auto n = static_cast<double>(a.rows());
    v = DistMatrix<T>(a.machine(), a.rows(), wanted.size(), a.layout());
    require_room(a.machine(), a.layout().grid(), 1.5 * n * n * sizeof(double), "divide and conquer");
  }
  const double reduced = v ? 0.4 : 0.9;  // The shares of the time that have passed after the first two stages.
  const double solved = v ? 0.6 : 1;
  // A = Q T Qᴴ
  const Kept<T> kept(a.machine(), a.layout().grid(), Checkpointed());
  const eigen::Tridiagonal t = on_grid<reducer<T>>(Stage{"eig", share_of(options.progress, 0, reduced)}, a, kept,
                                                   options.block, v ? v.columns() : 0);
  if (v) checkpoint(a.machine());
  // T = Z Λ Zᵀ
  std::vector<double> values = GridNetwork(a).run<eigen::divide_and_conquer<T>>(
      Stage{"eig", share_of(options.progress, reduced, solved)}, t, overwritten(v), wanted.begin);
  if (v) {
    checkpoint(a.machine());
    // V = Q Z
    on_grid<back_transformer<T>>(Stage{"eig", share_of(options.progress, solved, 1)}, a, kept, v);
  }
  return {.values = std::move(values), .vectors = std::move(v)};
}

Eigensystem<double> by_mesh(DistMatrix<double> a, const EigOptions& options) {
  Machine& machine = a.machine();
  // A merge hears from every processor, and without vectors it has too little work to share among very many.
  const bool shrink = !options.vectors && a.layout().grid().size() > a.rows();
  const Layout layout = shrink ? Layout::row_wrapped(static_cast<int>(a.rows())) : a.layout();
  const Index n = a.rows();
  // A = Q T Qᵀ
  auto [diagonal, subdiagonal, q] = mesh_array::reduce(std::move(a), options.vectors, options.progress);
  // T = Z Λ Zᵀ
  const Range wanted = wanted_pairs(options, n);
  DistMatrix<double> z = options.vectors ? DistMatrix<double>(machine, n, wanted.size(), layout) : DistMatrix<double>();
  Eigensystem<double> result{
      .values = GridNetwork(machine, layout)
                    .run<eigen::divide_and_conquer<double>>(
                        eigen::Tridiagonal{std::move(diagonal), std::move(subdiagonal)}, overwritten(z), wanted.begin)};
  // V = Q Z
  if (options.vectors) result.vectors = product(Op::none, q, z);
  return result;
}

/// All the values, and the vectors that are wanted.
template <Scalar T>
Eigensystem<T> run_method(DistMatrix<T> a, const EigOptions& options) {
  if constexpr (!is_complex<T>) {
    if (options.method == EigMethod::mesh) return by_mesh(std::move(a), options);
  }
  if (options.method != EigMethod::jacobi) return by_tridiagonal(std::move(a), options);
  const Index n = a.rows();
  const Range wanted = wanted_pairs(options, n);
  Eigensystem<T> result = jacobi::diagonalize(std::move(a), options);
  if (options.vectors && wanted.size() < n) result.vectors = submatrix(result.vectors, {0, n}, wanted);
  return result;
}

void keep_wanted(const EigOptions& options, std::vector<double>& values) {
  const Range wanted = wanted_pairs(options, std::ssize(values));
  values = std::vector<double>(values.begin() + wanted.begin, values.begin() + wanted.end);
}

double conventional_flops(const EigOptions& options, Index order) {
  const auto n = static_cast<double>(order);
  return n * n * (4 * n + (options.vectors ? 10.0 * wanted_pairs(options, order).size() : 0)) / 3;
}

/// Brings A into the method's range, and returns the exponent of the power of two that did it.
template <Scalar T>
int scale_for(DistMatrix<T>& a, EigMethod method) {
  if (method != EigMethod::jacobi || a.origin()) return scale_into_range(a, "A");
  // Jacobi's method squares nothing. Scaling down no more than it must spares a graded matrix's small entries.
  constexpr int highest = 960;
  const double largest = require_finite(a, "A");
  const int exponent = largest == 0 ? 0 : std::clamp(std::ilogb(largest), 0, highest) - std::ilogb(largest);
  scale_by_power_of_two(exponent, a);
  return exponent;
}

EigOptions resolve(EigOptions options, Index n, int processors, bool complex) {
  require_block(options.block);
  if (options.max_sweeps < 1) {
    throw Error(ErrorKind::input, fmt::format("the limit on sweeps cannot be {}", options.max_sweeps));
  }
  if (options.lowest != 0 && options.highest != 0)
    throw Error(ErrorKind::input, "ask for the lowest pairs or the highest, not both");
  if (const Index count = options.lowest + options.highest; count < 0 || count > n) {
    throw Error(ErrorKind::input, fmt::format("a matrix of order {} does not have {} eigenvalues", n, count));
  }
  if (options.method == EigMethod::mesh) mesh_array::require_fit(n, complex);
  options.block = options.method == EigMethod::jacobi ? jacobi::block_size(options.block, n)
                  : options.method == EigMethod::mesh ? 1
                                                      : eigen::reduction_width(options.block, n, processors);
  return options;
}

}  // namespace

std::string_view to_string(EigMethod method) { return method_names.at(static_cast<std::size_t>(method)); }

EigMethod parse_eig_method(std::string_view name) {
  return parse_name<EigMethod>(method_names, name, "eigenvalue method");
}

template <Scalar T>
Eigensystem<T> eig(DistMatrix<T> a, const EigOptions& options) {
  const EigOptions resolved = resolve(options, a.rows(), a.layout().grid().size(), is_complex<T>);
  const bool reads_both_triangles = options.method != EigMethod::tridiagonal || options.check;
  Frame frame(to_string(options.method), options.check);
  frame.report.block = resolved.block;
  frame.report.flops = flop_weight<T> * conventional_flops(options, a.rows());
  accept_hermitian(a, "A", options.symmetrize);
  if (a.rows() == 0) return {.vectors = options.vectors ? std::move(a) : DistMatrix<T>(), .report = frame.finish()};

  const int exponent = scale_for(a, options.method);
  if (reads_both_triangles && !(a.origin() && a.origin()->kind != Generator::Kind::random)) mirror_lower(a);
  std::optional<eigen::Check<T>> check;
  frame.for_check([&] { check.emplace(a, options.vectors); });

  Eigensystem<T> result = run_method(std::move(a), resolved);

  frame.for_check(
      [&] { frame.report.residual = check->run(result, wanted_pairs(options, std::ssize(result.values)).begin); });
  keep_wanted(options, result.values);
  scale_back(exponent, result.values, "eigenvalue", frame.report);
  result.report = frame.finish();
  return result;
}

template <Scalar T>
Eigensystem<T> generalized_eig(DistMatrix<T> a, DistMatrix<T> b, const EigOptions& options) {
  const Index n = a.rows();
  const EigOptions resolved = resolve(options, n, a.layout().grid().size(), is_complex<T>);
  Frame frame(to_string(options.method), options.check);
  frame.report.block = resolved.block;
  frame.report.flops =
      flop_weight<T> * (conventional_flops(options, n) +
                        n * n * (4.0 * n / 3 + (options.vectors ? wanted_pairs(options, n).size() : 0)));
  accept_hermitian(a, "A", options.symmetrize);
  accept_hermitian(b, "B", options.symmetrize);
  if (b.rows() != n) throw Error(ErrorKind::input, fmt::format("A is of order {}, but B is of order {}", n, b.rows()));
  if (n == 0) return {.vectors = options.vectors ? std::move(a) : DistMatrix<T>(), .report = frame.finish()};

  // C = L⁻¹AL⁻ᴴ
  eigen::Pencil<T> pencil(a, std::move(b), options, frame);
  const int exponent = scale_for(a, options.method);
  std::optional<eigen::Check<T>> check;
  frame.for_check([&] {
    if (!options.vectors) check.emplace(a, false);
  });
  Eigensystem<T> result = run_method(std::move(a), resolved);
  frame.for_check([&] {
    if (check) frame.report.residual = larger(frame.report.residual.value_or(0), check->run(result, 0));
  });
  keep_wanted(options, result.values);
  scale_back(exponent, result.values, "eigenvalue", frame.report);
  pencil.restore(result, frame);
  result.report = frame.finish();
  return result;
}

TRAM_INSTANTIATE(eig);
TRAM_INSTANTIATE(generalized_eig);

}  // namespace tram
