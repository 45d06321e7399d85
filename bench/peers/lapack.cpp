// Times one BLAS or LAPACK routine, on as many threads as OPENBLAS_NUM_THREADS gives it. It also writes the stored
// matrices of the SVD benchmarks, so that every side gets the same one.
#include <cblas.h>
#include <lapacke.h>
#include <cmath>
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

void orthonormalize(Dense& a) {
  std::vector<double> tau(a.cols);
  peer::require_success(LAPACKE_dgeqrf(by_column, a.rows, a.cols, a.data(), a.ld, tau.data()));
  peer::require_success(LAPACKE_dorgqr(by_column, a.rows, a.cols, a.cols, a.data(), a.ld, tau.data()));
}

// Scales the columns by factors that fall geometrically from 1 to 1e-12, in a scrambled order.
void grade_columns(Dense& a) {
  std::multimap<double, int> scrambled;
  for (int j = 0; j < a.cols; ++j) scrambled.emplace(peer::uniform(j, j), j);
  double place = 0;
  for (const auto& [key, j] : scrambled) cblas_dscal(a.rows, std::pow(1e-12, place++ / (a.cols - 1)), &a(0, j), 1);
}

// U Σ Vᵀ with random orthogonal U and V: ill conditioned, and no scaling helps.
Report write_conditioned(Dense& u) {
  Dense v(u.cols, u.cols), a(u.rows, u.cols);
  for (int j = 0; j < v.cols; ++j) {
    for (int i = 0; i < v.rows; ++i) v(i, j) = peer::uniform(u.rows + i, j);
  }
  orthonormalize(u);
  orthonormalize(v);
  grade_columns(u);
  multiply(u, v, a);
  peer::write_npy("matrix.npy", a);
  return Report::object();
}

// B D with B well conditioned, so that the entries determine even the smallest singular value to high accuracy.
Report write_graded(Dense& a) {
  for (int j = 0; j < a.cols; ++j) a(j, j) += std::sqrt(a.rows);
  grade_columns(a);
  peer::write_npy("matrix.npy", a);
  return Report::object();
}

Report write_random(Dense& a) {
  peer::write_npy("matrix.npy", a);
  return Report::object();
}

Report dispatch(const peer::Arguments& arguments) {
  const std::map<std::string, Report (*)(Dense&)> routines = {
      {"dgemm", time_gemm},           {"dgesv", time_gesv},           {"dgeqrf", time_geqrf},
      {"dgelsd", time_gelsd},         {"dsyevd", time_syevd},         {"dgesdd", time_gesdd},
      {"dgejsv", time_gejsv},         {"write-random", write_random}, {"write-conditioned", write_conditioned},
      {"write-graded", write_graded},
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
