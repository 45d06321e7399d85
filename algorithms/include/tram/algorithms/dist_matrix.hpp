// A matrix whose tiles stay on the workers.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "tram/algorithms/generator.hpp"
#include "tram/algorithms/io_reader.hpp"
#include "tram/algorithms/io_writer.hpp"
#include "tram/algorithms/layout.hpp"
#include "tram/algorithms/norm.hpp"
#include "tram/netconfig/machine.hpp"
#include "tram/netconfig/resident.hpp"
#include "tram/netconfig/wiring.hpp"

namespace tram {

/// Refers to a Machine from an object that may outlive it: `*reference` then throws Error.
using MachineRef = detail::MachineRef;

template <Scalar T>
class DistMatrix;
template <Scalar T>
struct Tiles;

namespace detail {
class Reservation;
/// The tiles, for a process that is given them as a Part<const T>.
template <Scalar T>
Tiles<T> tiles_to_read(const DistMatrix<T>& a) {
  return {read_only(a.tiles_.storage), a.tiles_.rows, a.tiles_.columns};
}
}  // namespace detail

/// A DistMatrix as an argument of processes that are placed on its grid.
template <Scalar T>
struct Tiles {
  Resident<Matrix<T>> storage;  ///< Empty until local() is first called.
  Axis rows;                    ///< How the rows are dealt to the rows of the grid.
  Axis columns;                 ///< The same for the columns.

  /// The calling processor's elements, with its tiles side by side in one matrix.
  [[nodiscard]] View<T> local(const Site& site) const;
  /// The same for a process that will write every element, which spares a new matrix its zeros.
  [[nodiscard]] View<T> local_for_overwrite(const Site& site) const;
};

/// The driver's handle on a distributed matrix. It is move-only. Once its Machine has gone, its use is an Error.
template <Scalar T>
class DistMatrix {
 public:
  /// No matrix: it can only be assigned to.
  DistMatrix() = default;
  /// A matrix of zeros. Throws Error if a node lacks the memory for it beside the other distributed matrices.
  DistMatrix(Machine& machine, Index rows, Index columns, const Layout& layout);
  /// A copy of the driver's array.
  DistMatrix(Machine& machine, View<const T> elements, const Layout& layout);
  /// A generated matrix, which each processor makes its own part of.
  DistMatrix(Machine& machine, const Generator& generator, const Layout& layout);
  /// The same two in the default layout.
  DistMatrix(Machine& machine, View<const T> elements)
      : DistMatrix(machine, elements, choose_layout(machine, elements.rows(), elements.columns())) {}
  DistMatrix(Machine& machine, const Generator& generator)
      : DistMatrix(machine, generator, choose_layout(machine, generator.rows, generator.columns)) {}
  DistMatrix(DistMatrix&& other) noexcept { swap(other); }
  DistMatrix& operator=(DistMatrix&& other) noexcept {
    DistMatrix(std::move(other)).swap(*this);
    return *this;
  }
  ~DistMatrix() = default;

  /// Whether there is a matrix.
  explicit operator bool() const { return static_cast<bool>(machine_); }
  /// Throws Error if there is no matrix.
  [[nodiscard]] Machine& machine() const;
  /// The shape, and the layout.
  [[nodiscard]] Index rows() const { return tiles_.rows.size; }
  [[nodiscard]] Index columns() const { return tiles_.columns.size; }
  [[nodiscard]] const Layout& layout() const { return layout_; }

  /// A copy in the same layout.
  [[nodiscard]] DistMatrix clone() const;
  /// A copy in another layout, on any grid.
  [[nodiscard]] DistMatrix redistribute(const Layout& layout) const;

  /// The whole matrix, in the driver's memory.
  [[nodiscard]] Matrix<T> gather() const;
  /// Copies the block whose first element is (row, column) into the driver's array.
  void get(Index row, Index column, View<T> block) const;
  /// Overwrites the block whose first element is (row, column).
  void set(Index row, Index column, View<const T> block);
  /// The same with the block's transpose, which is how an array that is stored by rows is given.
  void set_transposed(Index row, Index column, View<const T> block);

  /// For processes that read the elements. Nothing stops them from writing, so this too forgets the origin.
  [[nodiscard]] const Tiles<T>& tiles() const {
    origin_.reset();
    return tiles_;
  }
  /// For processes that change them.
  [[nodiscard]] const Tiles<T>& mutable_tiles() { return tiles(); }
  /// The generator of a matrix that nothing could have changed since. Checks use it in place of a copy.
  [[nodiscard]] const std::optional<Generator>& origin() const { return origin_; }

 private:
  friend Tiles<T> detail::tiles_to_read<T>(const DistMatrix& a);
  void swap(DistMatrix& other) noexcept;

  detail::MachineRef machine_;
  Layout layout_;
  Tiles<T> tiles_;
  mutable std::optional<Generator> origin_;
  std::shared_ptr<detail::Reservation> reservation_;
};

/// Streams an open file to the workers.
template <Scalar T>
DistMatrix<T> read_matrix(Machine& machine, MatrixReader& reader, const Layout& layout);
/// Streams a file to the workers, in the layout that choose_layout gives. The reader's warnings go to standard error.
template <Scalar T>
DistMatrix<T> read_matrix(Machine& machine, const std::string& path, const LayoutOptions& layout = {},
                          const ReadOptions& options = {});

/// Streams a matrix to an open file, which the caller then commits.
template <Scalar T>
void write_matrix(const DistMatrix<T>& a, MatrixWriter& writer);
/// Streams a matrix to a file, which appears whole or not at all.
template <Scalar T>
void write_matrix(const DistMatrix<T>& a, const std::string& path, const WriteOptions& options = {});

/// A norm of the matrix. It is NaN if an element is.
template <Scalar T>
double norm(const DistMatrix<T>& a, Norm which);

}  // namespace tram
