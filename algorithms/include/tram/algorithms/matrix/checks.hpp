// What the checks of all algorithms share.
#pragma once

#include <optional>
#include <string_view>

#include "tram/algorithms/matrix/operations.hpp"

namespace tram::checks {

/// No error passes on any scale, even 0.
inline double ratio(double error, double scale) { return error == 0 ? 0 : error / scale; }

/// Returns the scaled residual if it is below the limit, and otherwise throws Error, naming `what`. NaN fails.
double require_pass(std::string_view what, double residual, double limit);

/// ‖X − Y‖ in the Frobenius norm, found in X's memory.
template <Scalar T>
double distance(DistMatrix<T> x, const DistMatrix<T>& y) {
  add<T>(-1, y, x);
  return norm(x, Norm::frobenius);
}

/// That of the probes.
inline constexpr std::uint64_t probe_seed = 0x70726f6265;

/// A few fixed random columns X, such that ‖EX‖ is near ‖E‖ in the Frobenius norm for almost any E.
template <Scalar T>
DistMatrix<T> probes(Machine& machine, Index rows, const Layout& layout) {
  return {machine, Generator{Generator::Kind::random, rows, is_complex<T> ? 4 : 8, probe_seed}, layout};
}

/// Random columns in the caller's memory, which are the same at every call.
template <Scalar T>
Matrix<T> probes(Index rows, Index columns) {
  auto x = Matrix<T>::uninitialized(rows, columns);
  Generator{Generator::Kind::random, rows, columns, probe_seed}.fill(0, 0, x.view());
  return x;
}

/// What a check needs of an input that the algorithm overwrites: its generator, or else a distributed copy.
template <Scalar T>
class Original {
 public:
  explicit Original(const DistMatrix<T>& a);

  /// op(A) X, in A's layout. A generated matrix is made again in strips.
  [[nodiscard]] DistMatrix<T> times(Op op, const DistMatrix<T>& x) const;
  /// A norm of A.
  [[nodiscard]] double norm(Norm which) const;
  /// A new copy of the matrix.
  [[nodiscard]] DistMatrix<T> restore() const;

 private:
  detail::MachineRef machine_;
  Layout layout_;
  std::optional<Generator> generator_;
  DistMatrix<T> copy_;
};

}  // namespace tram::checks
