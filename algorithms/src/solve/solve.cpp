// The public face of System.
#include "tram/algorithms/solve.hpp"

#include <fmt/format.h>

#include <array>

#include "solve/system.hpp"

namespace tram {
namespace {

constexpr std::array<std::string_view, 6> method_names{"lu", "cholesky", "qr", "givens", "wavefront", "triangular"};
constexpr std::array<std::string_view, 2> precision_names{"double", "mixed"};
constexpr std::array<std::string_view, 3> pivoting_names{"automatic", "partial", "tournament"};

/// A triangle of the factors, times 2^exponent.
template <Scalar T>
DistMatrix<T> extract(const elimination::System<T>& system, Uplo uplo, Diagonal diagonal, int exponent) {
  const DistMatrix<T>& packed = system.factors().packed;
  const Index inner = std::min(packed.rows(), packed.columns());
  const bool lower = uplo == Uplo::lower;
  DistMatrix<T> factor =
      triangular_part(uplo, diagonal, packed, lower ? packed.rows() : inner, lower ? inner : packed.columns());
  scale_by_power_of_two(exponent, factor);
  if (!std::isfinite(norm(factor, Norm::max))) {
    throw Error(ErrorKind::numerical, fmt::format("the elements of {} overflow", lower ? 'L' : 'U'));
  }
  return factor;
}

SolveOptions as_solve_options(SolveMethod method, const FactorOptions& options) {
  const bool by_default = method == SolveMethod::lu && options.pivoting == Pivoting::automatic;
  return {method,
          options.block,
          options.check,
          options.progress,
          by_default ? Pivoting::partial : options.pivoting,
          options.symmetrize};
}

template <Scalar T>
Report factor_into(std::shared_ptr<elimination::System<T>>& system, SolveMethod method, DistMatrix<T> a,
                   const FactorOptions& options) {
  Frame frame(to_string(method), options.check);
  system = std::make_shared<elimination::System<T>>(std::move(a), as_solve_options(method, options), frame);
  return system->factor(frame);
}

}  // namespace

std::string_view to_string(SolveMethod method) { return method_names.at(static_cast<std::size_t>(method)); }

std::string_view to_string(Pivoting pivoting) { return pivoting_names.at(static_cast<std::size_t>(pivoting)); }

Pivoting parse_pivoting(std::string_view name) { return parse_name<Pivoting>(pivoting_names, name, "pivoting"); }

std::string_view to_string(Precision precision) { return precision_names.at(static_cast<std::size_t>(precision)); }

Precision parse_precision(std::string_view name) { return parse_name<Precision>(precision_names, name, "precision"); }

SolveMethod parse_solve_method(std::string_view name) {
  return parse_name<SolveMethod>(method_names, name, "method of solving");
}

template <Scalar T>
Solution<T> Lu<T>::solve(const DistMatrix<T>& b) const {
  return system_->solve(Op::none, b, system_->new_frame());
}

template <Scalar T>
Solution<T> Lu<T>::solve_adjoint(const DistMatrix<T>& b) const {
  return system_->solve(Op::adjoint, b, system_->new_frame());
}

template <Scalar T>
Solution<T> Lu<T>::inverse() const {
  return system_->inverse(system_->new_frame());
}

template <Scalar T>
LogDeterminant<T> Lu<T>::log_determinant() const {
  return system_->log_determinant();
}

template <Scalar T>
DistMatrix<T> Lu<T>::lower() const {
  return extract(*system_, Uplo::lower, Diagonal::unit, 0);
}

template <Scalar T>
DistMatrix<T> Lu<T>::upper() const {
  return extract(*system_, Uplo::upper, Diagonal::stored, -system_->exponent());
}

template <Scalar T>
const std::vector<Index>& Lu<T>::permutation() const {
  return system_->factors().permutation;
}

template <Scalar T>
Lu<T> lu(DistMatrix<T> a, const FactorOptions& options) {
  Lu<T> result;
  result.report_ = factor_into(result.system_.state, SolveMethod::lu, std::move(a), options);
  return result;
}

template <Scalar T>
Solution<T> Cholesky<T>::solve(const DistMatrix<T>& b) const {
  return system_->solve(Op::none, b, system_->new_frame());
}

template <Scalar T>
Solution<T> Cholesky<T>::inverse() const {
  return system_->inverse(system_->new_frame());
}

template <Scalar T>
double Cholesky<T>::log_determinant() const {
  return system_->log_determinant().log_abs;
}

template <Scalar T>
DistMatrix<T> Cholesky<T>::lower() const {
  return extract(*system_, Uplo::lower, Diagonal::stored, -system_->exponent() / 2);
}

template <Scalar T>
Cholesky<T> cholesky(DistMatrix<T> a, const FactorOptions& options) {
  Cholesky<T> result;
  result.report_ = factor_into(result.system_.state, SolveMethod::cholesky, std::move(a), options);
  return result;
}

template <Scalar T>
Solution<T> solve(DistMatrix<T> a, const DistMatrix<T>& b, const SolveOptions& options) {
  Frame frame(to_string(options.method), options.check);
  elimination::System<T> system(std::move(a), options, frame);
  return system.solve(Op::none, b, std::move(frame));
}

template <Scalar T>
Solution<T> inverse(DistMatrix<T> a, const FactorOptions& options) {
  Frame frame(to_string(SolveMethod::lu), options.check);
  elimination::System<T> system(std::move(a), as_solve_options(SolveMethod::lu, options), frame);
  return system.inverse(std::move(frame));
}

template class Lu<double>;
template class Lu<Complex>;
template class Cholesky<double>;
template class Cholesky<Complex>;
TRAM_INSTANTIATE(lu);
TRAM_INSTANTIATE(cholesky);
TRAM_INSTANTIATE(solve);
TRAM_INSTANTIATE(inverse);

}  // namespace tram
