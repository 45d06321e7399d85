// A processor's part of a generated matrix.
#pragma once

#include "tram/algorithms/generator.hpp"
#include "tram/algorithms/grid/part.hpp"

namespace tram {

/// Fills a block whose first element is (0, column) of the generated matrix.
template <Scalar T>
void generate(const Generator& generator, Index column, const Part<T>& block) {
  std::vector<std::pair<Index, Range>> row_runs;
  block.rows.for_each_run([&](Range run, Index i) { row_runs.emplace_back(run.begin, Range{i, i + run.size()}); });
  block.columns.for_each_run([&](Range run, Index j) {
    for (const auto& [row, rows] : row_runs) {
      generator.fill(row, column + run.begin, block.local(rows, {j, j + run.size()}));
    }
  });
}

}  // namespace tram
