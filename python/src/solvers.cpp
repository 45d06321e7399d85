// The library's solvers, with their results as an Outcome.
#include "typed.hpp"

namespace tram::python {
namespace {

/// These methods take several times A's memory, and most of it only after minutes of work.
template <Scalar T, class Options>
void require_work_space(const DistMatrix<T>& a, Index b_columns, const Options& options) {
  const Operands operands{a.layout(), a.rows(), a.columns(), b_columns, is_complex<T>};
  require_memory(a.machine(), memory_need(a.machine(), operands, options));
}

}  // namespace

Outcome substitute(const AnyMatrix& a, AnyMatrix&& b, bool lower, int op, bool unit) {
  return with_type(a, [&](const auto& m) {
    trsm(Side::left, lower ? Uplo::lower : Uplo::upper, std::array{Op::none, Op::transpose, Op::adjoint}.at(op),
         unit ? Diagonal::unit : Diagonal::stored, m, like(m, b));
    return giving(std::move(like(m, b)));
  });
}

Outcome solve_system(AnyMatrix&& a, const AnyMatrix& b, const std::string& method) {
  return with_type(a, [&](auto& m) {
    const auto& sides = like(m, b);
    auto found = solve(std::move(m), sides, {.method = parse_solve_method(method)});
    return reported(giving(std::move(found.x)), found.report);
  });
}

Outcome factor_lu(AnyMatrix&& a, bool packed) {
  return with_type(a, [&]<class T>(DistMatrix<T>& m) {
    const Lu<T> factors = lu(std::move(m));
    DistMatrix<T> l = factors.lower();
    DistMatrix<T> u = factors.upper();
    const bool singular = std::ranges::count(diagonal(u), T{0}) > 0;
    if (packed) {
      // One of the two has the whole shape, and the other is square.
      add_to_diagonal<T>(-1, l);
      if (l.rows() < u.columns()) std::swap(l, u);
      const Range square{0, u.rows()};
      add<T>(1, submatrix(l, square, square), u);
      copy_block(u, square, square, l, 0, 0);
      u = {};
    }
    Outcome outcome = giving(std::move(l), std::move(u));
    outcome.singular = singular;
    return reported(std::move(outcome), factors.report(), {}, factors.permutation());
  });
}

Outcome factor_cholesky(AnyMatrix&& a) {
  return with_type(a, [](auto& m) {
    const auto factors = cholesky(std::move(m));
    return reported(giving(factors.lower()), factors.report());
  });
}

Outcome invert(AnyMatrix&& a) {
  return with_type(a, [](auto& m) {
    auto found = inverse(std::move(m));
    return reported(giving(std::move(found.x)), found.report);
  });
}

Outcome determinant(AnyMatrix&& a) {
  return with_type(a, [](auto& m) {
    const auto factors = lu(std::move(m));
    const auto found = factors.log_determinant();
    return reported({.singular = found.sign == 0.0}, factors.report(),
                    {std::real(found.sign), std::imag(found.sign), found.log_abs});
  });
}

Outcome factor_qr(AnyMatrix&& a, bool pivot, bool with_q) {
  return with_type(a, [&]<class T>(DistMatrix<T>& m) {
    const Qr<T> factors = qr(std::move(m), {.pivot = pivot});
    return reported(giving(factors.r(), with_q ? factors.q() : DistMatrix<T>()), factors.report(), {},
                    factors.permutation());
  });
}

Outcome least_squares(AnyMatrix&& a, const AnyMatrix& b) {
  return with_type(a, [&](auto& m) {
    const auto& sides = like(m, b);
    auto found = lstsq(std::move(m), sides, {.tolerance = 0.0});
    return reported(giving(std::move(found.x)), found.report, found.residual_norms);
  });
}

Outcome eigenproblem(AnyMatrix&& a, AnyMatrix* b, bool vectors, Index lowest, Index highest) {
  return with_type(a, [&](auto& m) {
    const EigOptions options{.vectors = vectors, .lowest = lowest, .highest = highest};
    auto* const weight = b != nullptr ? &like(m, *b) : nullptr;
    require_work_space(m, weight != nullptr ? weight->columns() : 0, options);
    auto found =
        weight != nullptr ? generalized_eig(std::move(m), std::move(*weight), options) : eig(std::move(m), options);
    return reported(giving(std::move(found.vectors)), found.report, found.values);
  });
}

Outcome decompose(AnyMatrix&& a, bool vectors) {
  return with_type(a, [&](auto& m) {
    const SvdOptions options{.u = vectors, .v = vectors};
    require_work_space(m, 0, options);
    auto found = svd(std::move(m), options);
    return reported(giving(std::move(found.u), std::move(found.v)), found.report, found.values);
  });
}

}  // namespace tram::python
