// What every method of the SVD needs around it: options, shape, scale, diagnostics and the check.
#include "tram/algorithms/svd.hpp"

#include <fmt/format.h>

#include <array>
#include <limits>

#include "svd/check.hpp"
#include "svd/columns.hpp"
#include "tram/algorithms/multiply.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram {
namespace {

constexpr std::array<std::string_view, 3> method_names{"block-jacobi", "hestenes", "kogbetliantz"};

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw Error(ErrorKind::input, otherwise);
}

void validate(const SvdOptions& options, bool complex) {
  require(options.top >= 0, fmt::format("the number of triplets to keep cannot be {}", options.top));
  require_block(options.block);
  require(options.max_sweeps > 0 && options.max_sweeps < std::numeric_limits<int>::max(),
          fmt::format("the limit on sweeps cannot be {}", options.max_sweeps));
  require(options.ordering == Ordering::brent_luk || options.method == SvdMethod::hestenes,
          fmt::format("{} has no choice of ordering; hestenes has", to_string(options.method)));
  require(!complex || options.method != SvdMethod::kogbetliantz,
          "kogbetliantz takes real matrices only; block-jacobi and hestenes take complex ones");
}

template <Scalar T>
Svd<T> decompose_tall(DistMatrix<T> a, const SvdOptions& options) {
  if constexpr (!is_complex<T>) {
    if (options.method == SvdMethod::kogbetliantz) return singular::by_kogbetliantz(std::move(a), options);
  }
  if (options.method == SvdMethod::hestenes) return singular::by_hestenes(std::move(a), options);
  return singular::block_jacobi(std::move(a), options);
}

/// All the values, and the vectors that the options ask for, in A's layout.
template <Scalar T>
Svd<T> decompose(DistMatrix<T> a, SvdOptions options) {
  const Layout layout = a.layout();
  const Index order = std::min(a.rows(), a.columns());
  options.top = options.top == 0 ? order : std::min(options.top, order);
  Svd<T> result;
  if (order == 0) {
    if (options.u) result.u = DistMatrix<T>(a.machine(), a.rows(), 0, layout);
    if (options.v) result.v = DistMatrix<T>(a.machine(), a.columns(), 0, layout);
  } else if (a.rows() >= a.columns()) {
    result = decompose_tall(std::move(a), options);
  } else {
    // Aᴴ = V Σ Uᴴ
    std::swap(options.u, options.v);
    a = adjoint(a);
    result = decompose_tall(std::move(a), options);
    std::swap(result.u, result.v);
  }
  result.u = in_layout(std::move(result.u), layout);
  result.v = in_layout(std::move(result.v), layout);
  return result;
}

/// Golub and Van Loan's counts for reduction to bidiagonal form, with or without QR first, whichever is less.
double conventional_flops(double m, double n, bool vectors) {
  if (vectors) return std::min(14 * m * n * n + 8 * n * n * n, 6 * m * n * n + 20 * n * n * n);
  return std::min(4 * m * n * n - 4 * n * n * n / 3, 2 * m * n * n + 2 * n * n * n);
}

template <Scalar T>
void find_rank_and_condition(Svd<T>& svd, Index longer_side) {
  if (svd.values.empty()) return;
  const double noise = svd.values.front() * 2 * unit_roundoff * longer_side;
  svd.rank = std::count_if(svd.values.begin(), svd.values.end(), [&](double value) { return value > noise; });
  svd.condition =
      svd.values.back() > 0 ? svd.values.front() / svd.values.back() : std::numeric_limits<double>::infinity();
}

}  // namespace

void singular::require_convergence(int sweeps, const SvdOptions& options) {
  if (sweeps <= options.max_sweeps) return;
  throw Error(ErrorCause::no_convergence, fmt::format("no convergence: {} needs more sweeps than the limit of {}",
                                                      to_string(options.method), options.max_sweeps));
}

std::string_view to_string(SvdMethod method) { return method_names.at(static_cast<std::size_t>(method)); }

SvdMethod parse_svd_method(std::string_view name) { return parse_name<SvdMethod>(method_names, name, "SVD method"); }

template <Scalar T>
Svd<T> svd(DistMatrix<T> a, const SvdOptions& options) {
  validate(options, is_complex<T>);
  const Index order = std::min(a.rows(), a.columns());
  const Index longer_side = std::max(a.rows(), a.columns());
  const bool vectors = options.u || options.v;
  Frame frame(to_string(options.method), options.check && order > 0);
  frame.report.flops = flop_weight<T> * conventional_flops(longer_side, order, vectors);
  const int exponent = scale_into_range(a, "A");
  double size = 0;
  std::optional<checks::Original<T>> original;
  frame.for_check([&] {
    size = norm(a, Norm::frobenius);
    if (vectors) original.emplace(a);
  });

  Svd<T> result = decompose(std::move(a), options);
  frame.report.block = result.report.block;
  find_rank_and_condition(result, longer_side);

  frame.check("the SVD", singular::residual_limit, [&] {
    const double by_values = singular::values_ratio(result.values, size, longer_side);
    return original ? larger(by_values, singular::vectors_ratio(*original, size, longer_side, result)) : by_values;
  });
  if (options.top > 0) result.values.resize(std::min(options.top, order));
  scale_back(exponent, result.values, "singular value", frame.report);
  result.report = frame.finish();
  return result;
}

TRAM_INSTANTIATE(svd);

}  // namespace tram
