// An MPI program that has its matrices in ScaLAPACK's form, and gives Tram the work of a pdgesv and a pdsyevd.
// It does each both ways, and compares the answers.
//
//   mpirun -n 4 ./scalapack [N]
#include <cmath>
#include <iostream>
#include <tram/scalapack.hpp>

extern "C" {
void Cblacs_get(int context, int what, int* value);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridinfo(int context, int* rows, int* columns, int* row, int* column);
void Cblacs_gridexit(int context);
int numroc_(const int* n, const int* block, const int* me, const int* source, const int* count);
void pdgesv_(const int* n, const int* nrhs, double* a, const int* ia, const int* ja, const int* desca, int* pivots,
             double* b, const int* ib, const int* jb, const int* descb, int* info);
void pdsyevd_(const char* job, const char* uplo, const int* n, double* a, const int* ia, const int* ja,
              const int* desca, double* w, double* z, const int* iz, const int* jz, const int* descz, double* work,
              const int* lwork, int* iwork, const int* liwork, int* info, std::size_t, std::size_t);
}

namespace {

constexpr int zero = 0;
constexpr int one = 1;
constexpr int block = 32;

/// One rank's part of a matrix with elements f(i, j), as such a program keeps it.
struct Local {
  Local(int context, const tram::mpi::GridPlace& at, int m, int n, double (*f)(int, int)) {
    const int rows = numroc_(&m, &block, &at.row, &zero, &at.rows);
    const int columns = numroc_(&n, &block, &at.column, &zero, &at.columns);
    descriptor = {1, context, m, n, block, block, 0, 0, std::max(rows, 1)};
    const auto global = [](int k, int me, int count) { return (k / block * count + me) * block + k % block; };
    for (int j = 0; j < columns; ++j) {
      for (int i = 0; i < rows; ++i) values.push_back(f(global(i, at.row, at.rows), global(j, at.column, at.columns)));
    }
  }
  std::array<int, 9> descriptor{};
  std::vector<double> values;
};

double entry(int i, int j) { return i == j ? 4 + i : 1.0 / (1 + std::abs(i - j)); }

/// The largest difference on any rank. An eigenvector's sign is free.
double gap(const std::vector<double>& x, const std::vector<double>& y, bool signless = false) {
  double largest = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double difference = std::abs(signless ? std::abs(x[k]) - std::abs(y[k]) : x[k] - y[k]);
    largest = std::isnan(difference) ? INFINITY : std::max(largest, difference);
  }
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return largest;
}

double compare_solutions(int context, const tram::mpi::GridPlace& at, int n) {
  Local a(context, at, n, n, entry);
  Local b(context, at, n, 1, [](int i, int) { return std::sin(i); });
  Local x = b;

  const tram::mpi::Array matrix(MPI_COMM_WORLD, at, a.values.data(), a.descriptor.data());
  const tram::mpi::Array sides(MPI_COMM_WORLD, at, x.values.data(), x.descriptor.data());
  tram::mpi::run(MPI_COMM_WORLD, [&](tram::Machine& machine) {
    sides.store(tram::solve(matrix.load(machine), sides.load(machine)).x);
  });

  std::vector<int> pivots(n + block);
  int info = 0;
  pdgesv_(&n, &one, a.values.data(), &one, &one, a.descriptor.data(), pivots.data(), b.values.data(), &one, &one,
          b.descriptor.data(), &info);
  return info != 0 ? INFINITY : gap(x.values, b.values);
}

double compare_eigensystems(int context, const tram::mpi::GridPlace& at, int n) {
  Local a(context, at, n, n, entry);
  Local v = a;
  Local z = a;

  const tram::mpi::Array matrix(MPI_COMM_WORLD, at, a.values.data(), a.descriptor.data());
  const tram::mpi::Array vectors(MPI_COMM_WORLD, at, v.values.data(), v.descriptor.data());
  const std::vector<double> values = tram::mpi::run(MPI_COMM_WORLD, [&](tram::Machine& machine) {
    const auto found = tram::eig(matrix.load(machine));
    vectors.store(found.vectors);
    return found.values;
  });

  const int room = 4 * (n + 2 * block) * (n + 2 * block);
  std::vector<double> w(n);
  std::vector<double> work(room);
  std::vector<int> iwork(room);
  int info = 0;
  pdsyevd_("V", "L", &n, a.values.data(), &one, &one, a.descriptor.data(), w.data(), z.values.data(), &one, &one,
           z.descriptor.data(), work.data(), &room, iwork.data(), &room, &info, 1, 1);
  return info != 0 ? INFINITY : std::max(gap(values, w), gap(v.values, z.values, true));
}

}  // namespace

int main(int argc, char** argv) {
  int granted = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &granted);
  const int n = argc > 1 ? std::stoi(argv[1]) : 300;
  int size = 0;
  std::array<int, 2> shape{};
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Dims_create(size, 2, shape.data());
  int context = 0;
  tram::mpi::GridPlace at;
  Cblacs_get(0, 0, &context);
  Cblacs_gridinit(&context, "Column", shape[1], shape[0]);
  Cblacs_gridinfo(context, &at.rows, &at.columns, &at.row, &at.column);

  const double solutions = compare_solutions(context, at, n);
  const double eigensystems = compare_eigensystems(context, at, n);
  const bool agree = std::max(solutions, eigensystems) < 1e-12 * n;
  if (at.row == 0 && at.column == 0) {
    std::cout << "pdgesv differs by " << solutions << ", and pdsyevd by " << eigensystems << ": they "
              << (agree ? "agree\n" : "DISAGREE\n");
  }
  Cblacs_gridexit(context);
  MPI_Finalize();
  return agree ? 0 : 1;
}
