// The block-cyclic arrays that a program has for ScaLAPACK, as Tram's operands and results. Link Tram::mpi and
// Tram::tram.
//
//   const tram::mpi::Array a(comm, grid, local_a, desc_a), z(comm, grid, local_z, desc_z);
//   std::vector<double> w = tram::mpi::run(comm, [&](tram::Machine& machine) {
//     auto found = tram::eig(a.load(machine));
//     z.store(found.vectors);
//     return found.values;
//   });
#pragma once

#include "tram/algorithms/detail/foreign.hpp"
#include "tram/mpi.hpp"
#include "tram/tram.hpp"

namespace tram::mpi {

/// What blacs_gridinfo gives the calling rank. One that is outside the grid has a negative row.
struct GridPlace {
  int rows = 1;
  int columns = 1;
  int row = 0;
  int column = 0;
};

/// Refers to the ranks' own memory, which must outlive its use. Elements go straight between those ranks and the
/// workers.
template <Scalar T>
class Array {
 public:
  /// All ranks of the communicator make it together, outside tram::mpi::run, each from its local array and its
  /// descriptor of nine integers. Throws Error on all if those do not fit together.
  template <class Integer>
  Array(MPI_Comm communicator, const GridPlace& place, T* local, const Integer* descriptor) {
    detail::ForeignPart own{place.rows,   place.columns,          place.row,
                            place.column, detail::process_mark(), reinterpret_cast<std::uintptr_t>(local)};
    if (place.row >= 0) std::copy_n(descriptor, own.descriptor.size(), own.descriptor.begin());
    int size = 0;
    MPI_Comm_size(communicator, &size);
    std::vector<detail::ForeignPart> parts(size);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, parts.data(), sizeof own, MPI_BYTE, communicator);
    array_ = detail::ForeignArray::of(parts);
  }

  /// The shape of the whole.
  [[nodiscard]] Index rows() const { return array_.rows.size; }
  [[nodiscard]] Index columns() const { return array_.columns.size; }

  /// On the driver of a run on that same communicator: a copy in this layout, or in the default one.
  [[nodiscard]] DistMatrix<T> load(Machine& machine, const Layout& layout) const {
    return detail::load_foreign<T>(machine, array_, layout);
  }
  [[nodiscard]] DistMatrix<T> load(Machine& machine) const {
    return load(machine, choose_layout(machine, rows(), columns()));
  }
  /// Likewise overwrites the array with a matrix of its shape.
  void store(const DistMatrix<T>& matrix) const { detail::store_foreign(matrix, array_); }

 private:
  detail::ForeignArray array_;
};

}  // namespace tram::mpi
