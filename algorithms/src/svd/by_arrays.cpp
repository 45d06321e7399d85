// The steps before and after the paper's arrays.
#include "arrays/hestenes.hpp"
#include "arrays/kogbetliantz.hpp"
#include "svd/columns.hpp"
#include "svd/reduction.hpp"

namespace tram::singular {

template <Scalar T>
Svd<T> by_hestenes(DistMatrix<T> a, const SvdOptions& options) {
  const int exponent = lift(a, top_exponent);
  const hestenes::Schedule schedule{options.ordering, options.max_sweeps, std::max(smallest_norm, negligible_size(a))};
  const Index n = a.columns();
  DistMatrix<T> v;
  const int sweeps = hestenes::orthogonalize(a, options.v ? &v : nullptr, schedule, options.progress);
  require_convergence(sweeps, options);
  Svd<T> result = read_off(std::move(a), std::move(v), exponent, schedule.null_norm, n, options.top, options.u);
  result.sweeps = sweeps;
  return result;
}

Svd<double> by_kogbetliantz(DistMatrix<double> a, const SvdOptions& options) {
  const int exponent = lift(a, middle_exponent);
  const kogbetliantz::Limits limits{std::max(negligible_size(a), 0x1p-900), options.max_sweeps};
  std::optional<Reduction<double>> qr;
  if (a.rows() > a.columns()) qr.emplace(std::exchange(a, {}), options);
  kogbetliantz::TwoSided found = qr ? kogbetliantz::on_triangular_array(qr->take_r(), limits, options.progress)
                                    : kogbetliantz::on_square_array(std::move(a), limits, options.progress);
  require_convergence(found.sweeps, options);

  std::vector<double> sizes;
  std::vector<double> signs;
  for (const double entry : found.diagonal) {
    sizes.push_back(std::abs(entry));
    signs.push_back(std::copysign(1.0, entry));
  }
  const std::vector<Index> order = sorted_order(sizes, std::greater{});
  Svd<double> result{.sweeps = found.sweeps};
  for (const Index j : order) result.values.push_back(std::ldexp(sizes[j], -exponent));
  if (options.u) result.u = select_columns(std::move(found.u), order, options.top, signs);
  if (options.v) result.v = select_columns(std::move(found.v), order, options.top);
  if (qr) qr->restore(result);
  return result;
}

TRAM_INSTANTIATE(by_hestenes);

}  // namespace tram::singular
