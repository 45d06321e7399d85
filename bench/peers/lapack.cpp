// Times one BLAS or LAPACK routine, on as many threads as OPENBLAS_NUM_THREADS gives it.
#include <cblas.h>
#include <lapacke.h>
#include <map>

#include "dense.hpp"

namespace {

using peer::Dense;
using peer::Report;
using peer::Source;
constexpr int by_column = LAPACK_COL_MAJOR;

Dense random(int rows, int cols) {
  return Source("random:" + std::to_string(rows) + "x" + std::to_string(cols)).whole();
}

void multiply(Dense& a, Dense& b, Dense& c) {
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, c.rows, c.cols, a.cols, 1, a.data(), a.ld, b.data(), b.ld, 0,
              c.data(), c.ld);
}

template <class Routine>
Report timed(Routine&& routine) {
  return {{"seconds", peer::time([&] { peer::require_success(routine()); })}};
}

Report time_gemm(Dense& a) {
  Dense b = random(a.cols, a.rows), c(a.rows, a.rows);
  return {{"seconds", peer::time([&] { multiply(a, b, c); })}};
}

Report time_gesv(Dense& a) {
  Dense b = random(a.rows, 1);
  std::vector<int> pivots(a.rows);
  return timed([&] { return LAPACKE_dgesv(by_column, a.rows, 1, a.data(), a.ld, pivots.data(), b.data(), b.ld); });
}

Report time_geqrf(Dense& a) {
  std::vector<double> tau(a.cols);
  return timed([&] { return LAPACKE_dgeqrf(by_column, a.rows, a.cols, a.data(), a.ld, tau.data()); });
}

Report time_gelsd(Dense& a) {
  Dense b = random(std::max(a.rows, a.cols), 1);
  std::vector<double> s(a.cols);
  int rank = 0;
  return timed([&] {
    return LAPACKE_dgelsd(by_column, a.rows, a.cols, 1, a.data(), a.ld, b.data(), b.ld, s.data(), -1, &rank);
  });
}

Report time_syevd(Dense& a) {
  std::vector<double> w(a.rows);
  return timed([&] { return LAPACKE_dsyevd(by_column, 'V', 'L', a.rows, a.data(), a.ld, w.data()); });
}

Report time_gesdd(Dense& a) {
  const int k = std::min(a.rows, a.cols);
  Dense u(a.rows, k), vt(k, a.cols);
  std::vector<double> s(k);
  Report report = timed([&] {
    return LAPACKE_dgesdd(by_column, 'S', a.rows, a.cols, a.data(), a.ld, s.data(), u.data(), u.ld, vt.data(), vt.ld);
  });
  report["values"] = s;
  return report;
}

Report time_gejsv(Dense& a) {
  Dense u(a.rows, a.cols), v(a.cols, a.cols);
  std::vector<double> s(a.cols);
  double scale[7] = {};
  int counts[3] = {};
  // 'C' asks for full relative accuracy whatever the scaling of the columns.
  Report report = timed([&] {
    return LAPACKE_dgejsv(by_column, 'C', 'U', 'V', 'N', 'N', 'N', a.rows, a.cols, a.data(), a.ld, s.data(), u.data(),
                          u.ld, v.data(), v.ld, scale, counts);
  });
  peer::require(scale[0] == scale[1], "the singular values are out of range");
  report["values"] = s;
  return report;
}

Report time_getrf(Dense& a) {
  std::vector<int> pivots(a.rows);
  // A zero pivot is no failure: the factors are complete.
  return timed([&] { return std::min(LAPACKE_dgetrf(by_column, a.rows, a.cols, a.data(), a.ld, pivots.data()), 0); });
}

Report time_sgesv(Dense& a) {
  Dense b = random(a.rows, 1), x(a.rows, 1), work(a.rows, 1), singles(a.rows / 2 + 1, a.rows + 1);
  std::vector<int> pivots(a.rows);
  int steps = 0;
  return timed([&] {
    return LAPACKE_dsgesv_work(by_column, a.rows, 1, a.data(), a.ld, pivots.data(), b.data(), b.ld, x.data(), x.ld,
                               work.data(), reinterpret_cast<float*>(singles.data()), &steps);
  });
}

Report time_potrf(Dense& a) {
  return timed([&] { return LAPACKE_dpotrf(by_column, 'L', a.rows, a.data(), a.ld); });
}

Report time_geqrt(Dense& a) {
  Dense t(std::min({128, a.rows, a.cols}), a.cols);
  return timed([&] { return LAPACKE_dgeqrt(by_column, a.rows, a.cols, t.rows, a.data(), a.ld, t.data(), t.ld); });
}

// The lowest thirtieth of the pairs.
Report time_syevr(Dense& a) {
  Dense z(a.rows, a.rows / 30);
  std::vector<double> w(a.rows);
  std::vector<int> support(2 * w.size());
  int found = 0;
  return timed([&] {
    return LAPACKE_dsyevr(by_column, 'V', 'I', 'L', a.rows, a.data(), a.ld, 0, 0, 1, z.cols, 0, &found, w.data(),
                          z.data(), z.ld, support.data());
  });
}

Report time_sygvd(Dense& a) {
  Dense b = Source("random-spd:" + std::to_string(a.rows)).whole();
  std::vector<double> w(a.rows);
  return timed(
      [&] { return LAPACKE_dsygvd(by_column, 1, 'V', 'L', a.rows, a.data(), a.ld, b.data(), b.ld, w.data()); });
}

Report dispatch(const peer::Arguments& arguments) {
  const std::map<std::string, Report (*)(Dense&)> routines = {
      {"dgemm", time_gemm},   {"dgesv", time_gesv},   {"dgeqrf", time_geqrf}, {"dgelsd", time_gelsd},
      {"dsyevd", time_syevd}, {"dgesdd", time_gesdd}, {"dgejsv", time_gejsv}, {"dgetrf", time_getrf},
      {"dsgesv", time_sgesv}, {"dpotrf", time_potrf}, {"dgeqrt", time_geqrt}, {"dsyevr", time_syevr},
      {"dsygvd", time_sygvd},
  };
  peer::require(routines.contains(arguments[0]), "no routine " + arguments[0]);
  LAPACKE_set_nancheck(0);
  Dense a = Source(arguments[1]).whole();

  Dense warm = random(512, 512), product(512, 512);
  multiply(warm, warm, product);  // wakes OpenBLAS's threads and pages in their buffers

  Report report = routines.at(arguments[0])(a);
  report["blas"] = openblas_get_config();
  return report;
}

}  // namespace

int main(int argc, char** argv) { return peer::run(argc, argv, 2, "ROUTINE MATRIX", dispatch); }
