// Times one ScaLAPACK or ELPA routine on a given grid and block size. Distributing the matrix is not timed.
#include <mpi.h>
#include <map>

#include "dense.hpp"

// ScaLAPACK ships no header. Fortran passes the length of each character argument at the end.
extern "C" {
using Int = const int*;
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int cols);
void Cblacs_gridinfo(int context, int* rows, int* cols, int* row, int* col);
int numroc_(Int n, Int block, Int me, Int first, Int count);
void pdgesv_(Int n, Int nrhs, double* a, Int, Int, Int desca, int* pivots, double* b, Int, Int, Int descb, int* info);
void pdgeqrf_(Int m, Int n, double* a, Int, Int, Int desca, double* tau, double* work, Int lwork, int* info);
void pdsyevd_(const char* job, const char* uplo, Int n, double* a, Int, Int, Int desca, double* w, double* z, Int, Int,
              Int descz, double* work, Int lwork, int* iwork, Int liwork, int* info, std::size_t, std::size_t);
void pdgesvd_(const char* jobu, const char* jobvt, Int m, Int n, double* a, Int, Int, Int desca, double* s, double* u,
              Int, Int, Int descu, double* vt, Int, Int, Int descvt, double* work, Int lwork, int* info, std::size_t,
              std::size_t);
void pdsygvx_(Int type, const char* job, const char* range, const char* uplo, Int n, double* a, Int, Int, Int desca,
              double* b, Int, Int, Int descb, const double* low, const double* high, Int, Int, const double* tolerance,
              int* values, int* vectors, double* w, const double* orthogonality, double* z, Int, Int, Int descz,
              double* work, Int lwork, int* iwork, Int liwork, int* failed, int* clusters, double* gaps, int* info,
              std::size_t, std::size_t, std::size_t);

// ELPA's header is for C alone.
int elpa_init(int version);
void* elpa_allocate(int* error);
void elpa_set_integer(void* handle, const char* name, int value, int* error);
int elpa_setup(void* handle);
void elpa_eigenvectors_a_h_a_d(void* handle, double* a, double* values, double* vectors, int* error);
}

namespace {

using peer::Dense;
using peer::Report;
constexpr int zero = 0, one = 1;

struct Grid {
  int context = 0, rows = 0, cols = 0, row = 0, col = 0, block = 0;
};

// This rank's part of a block-cyclic matrix.
struct Distributed {
  Distributed(const Grid& on, int row_count, int col_count)
      : grid(on),
        m(row_count),
        n(col_count),
        local(numroc_(&m, &on.block, &on.row, &zero, &on.rows), numroc_(&n, &on.block, &on.col, &zero, &on.cols)),
        desc{1, on.context, m, n, on.block, on.block, 0, 0, local.ld} {}

  template <class Entries>
  void fill(const Entries& entry) {
    const auto global = [&](int k, int me, int count) {
      return (k / grid.block * count + me) * grid.block + k % grid.block;
    };
    for (int j = 0; j < local.cols; ++j) {
      for (int i = 0; i < local.rows; ++i) {
        local(i, j) = entry(global(i, grid.row, grid.rows), global(j, grid.col, grid.cols));
      }
    }
  }

  double* data() { return local.data(); }

  Grid grid;
  int m, n;
  Dense local;
  int desc[9];
};

template <class Routine>
Report timed(Routine&& routine) {
  int info = 0;
  MPI_Barrier(MPI_COMM_WORLD);
  const double seconds = peer::time([&] {
    routine(&info);
    MPI_Barrier(MPI_COMM_WORLD);
  });
  peer::require_success(info);
  return {{"seconds", seconds}};
}

// Asks `routine(work, length, info)` how much workspace it wants, and times it with that.
template <class Routine>
Report timed_with_workspace(Routine&& routine) {
  double wanted = 0;
  int length = -1, query_info = 0;
  routine(&wanted, &length, &query_info);
  peer::require_success(query_info);
  length = static_cast<int>(wanted) + (1 << 20);  // pdsyevd's answer leaves out what pdormtr needs for wide blocks
  Dense work(length, 1);
  return timed([&](int* info) { routine(work.data(), &length, info); });
}

Report time_gesv(Distributed& a) {
  Distributed b(a.grid, a.n, 1);
  b.fill(peer::uniform);
  std::vector<int> pivots(a.local.rows + a.grid.block);
  return timed([&](int* info) {
    pdgesv_(&a.n, &one, a.data(), &one, &one, a.desc, pivots.data(), b.data(), &one, &one, b.desc, info);
  });
}

Report time_geqrf(Distributed& a) {
  std::vector<double> tau(a.n);
  return timed_with_workspace([&](double* work, Int length, int* info) {
    pdgeqrf_(&a.m, &a.n, a.data(), &one, &one, a.desc, tau.data(), work, length, info);
  });
}

Report time_syevd(Distributed& a) {
  Distributed z(a.grid, a.n, a.n);
  std::vector<double> w(a.n);
  const int integer_count = 7 * a.n + 8 * a.grid.cols + 2;
  std::vector<int> integers(integer_count);
  return timed_with_workspace([&](double* work, Int length, int* info) {
    pdsyevd_("V", "L", &a.n, a.data(), &one, &one, a.desc, w.data(), z.data(), &one, &one, z.desc, work, length,
             integers.data(), &integer_count, info, 1, 1);
  });
}

Report time_sygvx(Distributed& a) {
  Distributed b(a.grid, a.n, a.n), z(a.grid, a.n, a.n);
  b.fill(peer::Source("random-spd:" + std::to_string(a.n)));
  const int integer_count = 6 * a.n + 16;
  std::vector<double> w(a.n), gaps(a.n);
  std::vector<int> integers(integer_count), failed(a.n), clusters(integer_count);
  // Its default would reorthogonalize nearly all the vectors on one rank.
  const double unused = 0, orthogonality = 1e-6;
  int values = 0, vectors = 0;
  return timed_with_workspace([&](double* work, Int length, int* info) {
    pdsygvx_(&one, "V", "A", "L", &a.n, a.data(), &one, &one, a.desc, b.data(), &one, &one, b.desc, &unused, &unused,
             &zero, &zero, &unused, &values, &vectors, w.data(), &orthogonality, z.data(), &one, &one, z.desc, work,
             length, integers.data(), &integer_count, failed.data(), clusters.data(), gaps.data(), info, 1, 1, 1);
  });
}

template <int stages>
Report time_elpa(Distributed& a) {
  constexpr int interface_version = 20200417;
  int error = 0;
  peer::require_success(elpa_init(interface_version));
  void* const elpa = elpa_allocate(&error);
  const auto set = [&](const std::map<std::string, int>& settings) {
    for (const auto& [name, value] : settings) {
      elpa_set_integer(elpa, name.c_str(), value, &error);
      peer::require(error == 0, "ELPA refused " + name);
    }
  };
  set({{"na", a.n},
       {"local_nrows", a.local.rows},
       {"local_ncols", a.local.cols},
       {"nblk", a.grid.block},
       {"mpi_comm_parent", MPI_Comm_c2f(MPI_COMM_WORLD)},
       {"process_row", a.grid.row},
       {"process_col", a.grid.col}});
  set({{"nev", a.n}});
  peer::require_success(elpa_setup(elpa));
  set({{"solver", stages}});
  Distributed z(a.grid, a.n, a.n);
  std::vector<double> w(a.n);
  return timed([&](int* info) { elpa_eigenvectors_a_h_a_d(elpa, a.data(), w.data(), z.data(), info); });
}

Report time_gesvd(Distributed& a) {
  const int k = std::min(a.m, a.n);
  Distributed u(a.grid, a.m, k), vt(a.grid, k, a.n);
  std::vector<double> s(k);
  Report report = timed_with_workspace([&](double* work, Int length, int* info) {
    pdgesvd_("V", "V", &a.m, &a.n, a.data(), &one, &one, a.desc, s.data(), u.data(), &one, &one, u.desc, vt.data(),
             &one, &one, vt.desc, work, length, info, 1, 1);
  });
  report["values"] = s;
  return report;
}

Report dispatch(const peer::Arguments& arguments) {
  const std::map<std::string, Report (*)(Distributed&)> routines = {
      {"pdgesv", time_gesv},   {"pdgeqrf", time_geqrf}, {"pdsyevd", time_syevd}, {"pdgesvd", time_gesvd},
      {"pdsygvx", time_sygvx}, {"elpa1", time_elpa<1>}, {"elpa2", time_elpa<2>}};
  peer::require(routines.contains(arguments[0]), "no routine " + arguments[0]);

  Grid grid;
  grid.block = std::stoi(arguments[3]);
  peer::require(std::sscanf(arguments[2].c_str(), "%dx%d", &grid.rows, &grid.cols) == 2, "a grid is written RxC");
  Cblacs_get(0, 0, &grid.context);
  Cblacs_gridinit(&grid.context, "R", grid.rows, grid.cols);
  Cblacs_gridinfo(grid.context, &grid.rows, &grid.cols, &grid.row, &grid.col);

  const peer::Source source(arguments[1]);
  Distributed a(grid, source.rows, source.cols);
  a.fill(source);
  Report report = routines.at(arguments[0])(a);
  return grid.row == 0 && grid.col == 0 ? report : Report();
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  if (peer::run(argc, argv, 4, "ROUTINE MATRIX RxC BLOCK", dispatch) != 0) MPI_Abort(MPI_COMM_WORLD, 1);
  MPI_Finalize();
}
