// A scaling study: which runs to make, and what their times mean.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tram/algorithms/report.hpp"
#include "tram/algorithms/scaling.hpp"

namespace tram::cli::scale {

struct Plan {
  std::vector<Index> sizes;
  std::vector<int> processors;
  double growth = 0.5;  ///< The growing problem has order n₁ P^growth.
  Index grow_from = 0;  ///< Its n₁; with 0, it ends at the largest size.
  std::vector<Index> predicted_sizes;
  std::vector<int> predicted_processors;
};

struct Point {
  Index size = 0;
  int processors = 1;
  double seconds = 0;
  double speedup = 1;
  std::optional<double> serial_fraction;
  std::optional<double> model_seconds;

  [[nodiscard]] double efficiency() const { return speedup / processors; }
};

/// One size on every number of processors.
struct FixedProblem {
  Index size = 0;
  std::vector<Point> points;
  std::optional<double> serial_fraction;
};

struct Study {
  std::string command;
  std::string machine;
  Plan plan;
  std::vector<FixedProblem> fixed;
  std::vector<Point> growing;
  std::vector<Timing> timings;  ///< Every run, once.
  std::optional<ScalingModel> model;
  double worst_error = 0;  ///< The model's, relative to the time measured.
  std::vector<Point> predictions;
  std::vector<std::string> warnings;
};

using Measure = std::function<double(Index size, int processors)>;

/// Measures each size and number of processors once, and every size on one processor too.
Study run_study(Plan plan, const Progress& progress, const Measure& measure);

}  // namespace tram::cli::scale
