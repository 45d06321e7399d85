// What a program can learn from an error without reading its message.
#include "dense.hpp"
#include "tram/tram.hpp"

using namespace tram;

namespace {

template <class Work>
void check_cause(ErrorKind kind, ErrorCause cause, Work work) {
  try {
    work();
    FAIL("nothing was thrown");
  } catch (const Error& error) {
    INFO(error.what());
    CHECK(error.kind() == kind);
    CHECK(error.cause() == cause);
  }
}

}  // namespace

TEST_CASE("the linear algebra's errors carry their causes") {
  Machine machine({.threads = 2});
  const Layout layout = Layout::block_cyclic(Grid(2, 2), 4);
  const auto zeros = [&] { return DistMatrix<double>(machine, 20, 20, layout); };
  const auto symmetric = [&] {
    return DistMatrix<double>(machine, Generator{Generator::Kind::random_symmetric, 20, 20}, layout);
  };
  const auto numerical = [](ErrorCause cause, auto work) { check_cause(ErrorKind::numerical, cause, work); };
  const auto too_large = [](auto work) { check_cause(ErrorKind::input, ErrorCause::out_of_memory, work); };

  for (const SolveMethod method : {SolveMethod::lu, SolveMethod::qr, SolveMethod::wavefront}) {
    numerical(ErrorCause::singular, [&] { solve(zeros(), symmetric(), {.method = method}); });
  }
  numerical(ErrorCause::singular, [&] { inverse(zeros()); });
  numerical(ErrorCause::not_positive_definite, [&] { cholesky(zeros()); });
  numerical(ErrorCause::not_positive_definite, [&] { generalized_eig(symmetric(), zeros()); });
  numerical(ErrorCause::no_convergence, [&] { eig(symmetric(), {.method = EigMethod::jacobi, .max_sweeps = 1}); });
  numerical(ErrorCause::no_convergence, [&] { svd(symmetric(), {.method = SvdMethod::hestenes, .max_sweeps = 1}); });
  too_large([] { Matrix<double>::uninitialized(Index{1} << 40, Index{1} << 40); });
  too_large([&] { const DistMatrix<double> a(machine, Index{1} << 24, Index{1} << 24, layout); });
  too_large([&] { require_memory(machine, {1e18}); });
  check_cause(ErrorKind::input, ErrorCause::unspecified, [&] { lu(zeros(), {.block = -1}); });
}
