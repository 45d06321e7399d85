// The frame round every solver: validate, scale, run, check, report.
//
//   Frame frame("my method", options.check);                  // the clock starts
//   require_hermitian(a, "A");
//   const int exponent = scale_into_range(a, "A");
//   std::optional<checks::Original<T>> original;
//   frame.for_check([&] { original.emplace(a); });
//   auto values = on_grid<my_method<T>>(Stage{"work", options.progress}, a);
//   frame.check("the values", 30, [&] { return residual(*original, values); });
//   scale_back(exponent, values, "value", frame.report);
//   return {values, frame.finish()};
#pragma once

#include <string_view>
#include <vector>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/runtime/detail/function_ref.hpp"
#include "tram/runtime/time.hpp"

namespace tram {

/// Keeps a solver's report, whose `seconds` are all that passes from here to finish(), except for the check.
class Frame {
 public:
  Frame(std::string_view method, bool check) : check_(check) { report.method = method; }

  /// Whether results are to be checked.
  [[nodiscard]] bool checks() const { return check_; }
  /// If so, does some of the check's work, with the clock stopped.
  void for_check(detail::FunctionRef<void()> work);
  /// The same for work that returns a scaled residual. The report keeps the worst. Throws Error, naming `what`, unless
  /// it is below the limit.
  void check(std::string_view what, double limit, detail::FunctionRef<double()> residual);
  /// The report, with its time.
  [[nodiscard]] Report finish();

  Report report;  ///< The solver fills in the rest.

 private:
  bool check_;
  Time start_ = now();
};

// Validating. Each of these throws Error, and calls the matrix `name`.

/// Every node must have room, beside the matrices that exist, for `bytes` spread evenly over the topology's processors.
void require_room(const Machine& machine, const Topology& topology, double bytes, std::string_view what);
/// Every element must be finite. Returns the largest magnitude.
template <Scalar T>
double require_finite(const DistMatrix<T>& a, std::string_view name);
/// A must be square, and Hermitian up to rounding.
template <Scalar T>
void require_hermitian(const DistMatrix<T>& a, std::string_view name);
/// The same unless `symmetrize` is set, which makes a square, finite A so.
template <Scalar T>
void accept_hermitian(DistMatrix<T>& a, std::string_view name, bool symmetrize);

// Scaling by powers of two, which is exact, into the range where an algorithm is safe and back out of it.

/// 0 if `largest` is 0 or within 2^±200, and otherwise the exponent e that brings 2^e × largest into [1, 2).
int safe_exponent(double largest);
/// A *= 2^exponent.
template <Scalar T>
void scale_by_power_of_two(int exponent, DistMatrix<T>& a);
/// Row i *= 2^exponents[i].
template <Scalar T>
void scale_rows(const std::vector<int>& exponents, DistMatrix<T>& a);
/// Column j *= 2^exponents[j].
template <Scalar T>
void scale_columns(const std::vector<int>& exponents, DistMatrix<T>& a);
/// require_finite, and then scaling by safe_exponent, which it returns. A generated matrix needs neither.
template <Scalar T>
int scale_into_range(DistMatrix<T>& a, std::string_view name);
/// The same for each column by itself.
template <Scalar T>
std::vector<int> scale_columns_into_range(DistMatrix<T>& a, std::string_view name);
/// Multiplies eigenvalues or singular values, as `what` names one, by 2^-exponent. Throws Error if one overflows, and
/// warns if even the largest loses digits.
void scale_back(int exponent, std::vector<double>& values, std::string_view what, Report& report);

}  // namespace tram
