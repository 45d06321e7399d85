// The driver's side of the eigenproblem: inspect and scale the input, run a method, and check the result.
#include <fmt/format.h>

#include <array>

#include "dist/driver.hpp"
#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "dist/picks.hpp"
#include "eigen/check.hpp"
#include "eigen/hermitian.hpp"
#include "eigen/jacobi.hpp"
#include "eigen/mesh.hpp"
#include "matrix/names.hpp"

namespace tram {
namespace {

constexpr std::array<std::string_view, 3> method_names{"tridiagonal", "jacobi", "mesh"};

/// Makes A exactly Hermitian, from its lower triangle.
template <Scalar T>
void mirror_lower(Site site, Mesh mesh, Tiles<T> tiles) {
  const dist::Processor self(site, mesh);
  const dist::Part<T> a = self.part(tiles);
  const Range all{0, a.rows.size};
  dist::for_each_piece(all, all, dist::piece_elements * self.all.size(), [&](Range i, Range j) {
    if (i.begin >= j.end) return;
    const dist::Part<T> piece = a(i, j);
    if (i.end <= j.begin) return dist::copy(self, Op::adjoint, a(j, i), piece);
    const dist::Buffer<T> image = dist::redistribute(self, Op::adjoint, a(j, i), piece.rows, piece.columns);
    const T* mirrored = image.local.data();
    piece.for_each([&](Index row, Index column, T& element) {
      if (i.begin + row < j.begin + column) element = *mirrored;
      if (i.begin + row == j.begin + column) element = std::real(element);
      ++mirrored;
    });
  });
}

template <Scalar T>
void tridiagonal_process(Site site, Mesh mesh, Tiles<T> a, Tiles<T> v, Index block) {
  const dist::Processor self(site, mesh);
  const dist::Part<T> vectors = v.storage ? self.part_for_overwrite(v) : dist::Part<T>{};
  std::vector<double> values = eigen::solve_hermitian(self, self.part(a), v.storage ? &vectors : nullptr,
                                                      {block, [&](double done) { self.progress(done); }});
  self.progress(1);
  self.answer(std::move(values));
}

template <Scalar T>
Eigensystem<T> by_tridiagonal(DistMatrix<T> a, const EigOptions& options) {
  Eigensystem<T> result;
  if (options.vectors) {
    const auto n = static_cast<double>(a.rows());
    result.vectors = DistMatrix<T>(a.machine(), a.rows(), a.rows(), a.layout());
    dist::require_memory(a.machine(), a.layout().grid(), 2 * n * n * sizeof(double), "divide and conquer");
  }
  dist::GridRun run(a);
  run.start<tridiagonal_process<T>>(a.mutable_tiles(), result.vectors.mutable_tiles(), options.block);
  run.follow(options.progress, "eig");
  result.values = run.answer<std::vector<double>>();
  run.wait();
  return result;
}

void conquer_process(Site site, Mesh mesh, eigen::Tridiagonal t, Tiles<double> z) {
  const dist::Processor self(site, mesh);
  const dist::Part<double> vectors = z.storage ? self.part_for_overwrite(z) : dist::Part<double>{};
  self.answer(eigen::divide_and_conquer(self, std::move(t), z.storage ? &vectors : nullptr, [](double /*done*/) {}));
}

Eigensystem<double> by_mesh(DistMatrix<double> a, const EigOptions& options) {
  Machine& machine = a.machine();
  // A merge hears from every processor, and without vectors it has too little work to share among very many.
  const bool shrink = !options.vectors && a.layout().grid().size() > a.rows();
  const Layout layout = shrink ? Layout::row_wrapped(static_cast<int>(a.rows())) : a.layout();
  const Index n = a.rows();
  // A = Q T Qᵀ
  const auto [t, q] = eigen::reduce_on_mesh(std::move(a), options.vectors, options.progress);
  // T = Z Λ Zᵀ
  DistMatrix<double> z = options.vectors ? DistMatrix<double>(machine, n, n, layout) : DistMatrix<double>();
  dist::GridRun run(machine, layout);
  run.start<conquer_process>(t, z.mutable_tiles());
  Eigensystem<double> result{.values = run.answer<std::vector<double>>()};
  run.wait();
  // V = Q Z
  if (options.vectors) result.vectors = dist::product(Op::none, q, z);
  return result;
}

template <Scalar T>
Eigensystem<T> run_method(DistMatrix<T> a, const EigOptions& options) {
  if constexpr (!is_complex<T>) {
    if (options.method == EigMethod::mesh) return by_mesh(std::move(a), options);
  }
  return options.method == EigMethod::jacobi ? eigen::jacobi(std::move(a), options)
                                             : by_tridiagonal(std::move(a), options);
}

/// Brings A into the method's range, and returns the exponent of the power of two that did it.
template <Scalar T>
int scale(DistMatrix<T>& a, EigMethod method) {
  if (method != EigMethod::jacobi || a.origin()) return dist::scale_into_range(a, "A");
  // Jacobi's method squares nothing. Scaling down no more than it must spares a graded matrix's small entries.
  constexpr int highest = 960;
  const double largest = dist::require_finite(a, "A");
  const int exponent = largest == 0 ? 0 : std::clamp(std::ilogb(largest), 0, highest) - std::ilogb(largest);
  dist::scale_by_power_of_two(exponent, a);
  return exponent;
}

EigOptions resolve(EigOptions options, Index n, bool complex) {
  dist::require_block(options.block);
  if (options.max_sweeps < 1) {
    throw Error(ErrorKind::input, fmt::format("the limit on sweeps cannot be {}", options.max_sweeps));
  }
  if (options.method == EigMethod::mesh) eigen::require_fit_for_mesh(n, complex);
  options.block = options.method == EigMethod::jacobi ? eigen::jacobi_block(options.block, n)
                  : options.method == EigMethod::mesh ? 1
                                                      : eigen::reduction_width(options.block, n);
  return options;
}

}  // namespace

std::string_view to_string(EigMethod method) { return method_names.at(static_cast<std::size_t>(method)); }

EigMethod parse_eig_method(std::string_view name) {
  return parse_name<EigMethod>(method_names, name, "eigenvalue method");
}

template <Scalar T>
Eigensystem<T> eig(DistMatrix<T> a, const EigOptions& options) {
  const EigOptions resolved = resolve(options, a.rows(), is_complex<T>);
  const bool reads_both_triangles = options.method != EigMethod::tridiagonal || options.check;
  const auto n = static_cast<double>(a.rows());
  Report report{.method = std::string(to_string(options.method)),
                .block = resolved.block,
                .flops = flop_weight<T> * n * n * n * (options.vectors ? 14.0 / 3 : 4.0 / 3)};
  dist::require_hermitian(a, "A");
  if (a.rows() == 0) return {.vectors = options.vectors ? std::move(a) : DistMatrix<T>(), .report = std::move(report)};

  const dist::Stopwatch preparation;
  const int exponent = scale(a, options.method);
  if (reads_both_triangles && !(a.origin() && a.origin()->kind != Generator::Kind::random)) {
    dist::run_on_grid<mirror_lower<T>>(a, a.mutable_tiles());
  }
  report.seconds = preparation.seconds();
  std::optional<eigen::Check<T>> check;
  if (options.check) check.emplace(a, options.vectors);

  const dist::Stopwatch computation;
  Eigensystem<T> result = run_method(std::move(a), resolved);
  report.seconds += computation.seconds();

  if (check) report.residual = check->run(result);
  dist::scale_back(exponent, result.values, "eigenvalue", report);
  result.report = std::move(report);
  return result;
}

TRAM_INSTANTIATE(eig);

}  // namespace tram
