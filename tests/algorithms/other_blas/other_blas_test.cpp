// Tram in a program whose BLAS is not a distribution's OpenBLAS.
#include <array>

#include "local/kernels.hpp"
#include "mock/blas.hpp"
#include "support/test.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/svd.hpp"

using namespace tram;
using namespace tram::test;

TEST_CASE("the workers call MKL on one thread") {
  Machine machine({.threads = 2});
  const SvdMethod method = GENERATE(SvdMethod::block_jacobi, SvdMethod::hestenes);
  (void)svd(DistMatrix<double>(machine, {Generator::Kind::random, 90, 60}), {.method = method});
  const MockCalls calls = take_mock_calls();
  CHECK(calls.on_one_thread > 0);
  CHECK(calls.on_several == 0);
}

TEST_CASE("a thread's own count of MKL's threads is given back") {
  const int count = GENERATE(0, 3);
  const std::array x{3.0, 4.0};
  MKL_Set_Num_Threads_Local(count);
  CHECK(blas::inner_product<double>(2, x.data(), x.data()) == 25);
  CHECK(take_mock_calls().on_one_thread == 1);
  CHECK(MKL_Set_Num_Threads_Local(0) == count);
}

TEST_CASE("an OpenBLAS in AVX-512 keeps the products, though it names its core in capitals") {
  CHECK(blas::kernels::choice().set == nullptr);
}
