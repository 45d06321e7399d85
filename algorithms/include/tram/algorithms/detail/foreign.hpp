// Block-cyclic arrays in memory that belongs to the program on each node, as ScaLAPACK describes them.
#pragma once

#include <array>
#include <vector>

#include "tram/algorithms/dist_matrix.hpp"

namespace tram::detail {

/// A random number that tells this OS process from others.
std::uint64_t process_mark();

/// What one node says of its part.
struct ForeignPart {
  Index grid_rows = 0;
  Index grid_columns = 0;
  Index row = 0;  ///< Negative if it has none.
  Index column = 0;
  std::uint64_t process = 0;
  std::uintptr_t address = 0;
  std::array<Index, 9> descriptor{};
};

struct ForeignArray {
  /// From every node's part. Throws Error unless they make a whole.
  static ForeignArray of(const std::vector<ForeignPart>& parts);

  Axis rows;
  Axis columns;
  std::vector<ForeignPart> parts;  ///< By position in the grid, row by row,
  std::vector<int> nodes;          ///< and who has them.
};

template <Scalar T>
DistMatrix<T> load_foreign(Machine& machine, const ForeignArray& array, const Layout& layout);
template <Scalar T>
void store_foreign(const DistMatrix<T>& matrix, const ForeignArray& array);

}  // namespace tram::detail
