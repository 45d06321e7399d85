#include "scale/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace tram::cli::scale {
namespace {

// Beyond this error the model is no basis for a prediction.
constexpr double tolerable_error = 0.25;

template <class T>
void sort_unique(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

void complete(Plan& plan) {
  plan.processors.push_back(1);
  sort_unique(plan.processors);
  sort_unique(plan.sizes);
  const Index largest = plan.sizes.back();
  if (plan.predicted_sizes.empty()) plan.predicted_sizes = {largest, 4 * largest, 16 * largest};
  if (plan.predicted_processors.empty()) plan.predicted_processors = {16, 64, 256, 1024};
}

Index grown_size(const Plan& plan, int processors) {
  const double size = plan.grow_from > 0 ? static_cast<double>(plan.grow_from) * std::pow(processors, plan.growth)
                                         : static_cast<double>(plan.sizes.back()) *
                                               std::pow(1.0 * processors / plan.processors.back(), plan.growth);
  return std::max<Index>(1, std::llround(size));
}

// The smallest runs come first, so that a faulty command fails at once.
std::vector<Timing> measure_all(const Plan& plan, const Progress& progress, const Measure& measure) {
  std::vector<std::pair<Index, int>> runs;
  for (const int processors : plan.processors) {
    for (const Index size : plan.sizes) runs.emplace_back(size, processors);
    for (const int count : {1, processors}) runs.emplace_back(grown_size(plan, processors), count);
  }
  sort_unique(runs);
  std::vector<Timing> timings;
  for (const auto& [size, processors] : runs) {
    timings.push_back({static_cast<double>(size), processors, measure(size, processors)});
    progress("runs", static_cast<double>(timings.size()) / static_cast<double>(runs.size()));
  }
  return timings;
}

Timing timing(const Study& study, Index size, int processors) {
  return *std::ranges::find_if(study.timings, [&](const Timing& t) {
    return t.size == static_cast<double>(size) && t.processors == processors;
  });
}

Point point(const Study& study, Index size, int processors) {
  const std::vector<Timing> pair{timing(study, size, 1), timing(study, size, processors)};
  return {size, processors, pair[1].seconds, pair[0].seconds / pair[1].seconds, serial_fraction(pair)};
}

void apply_model(Study& study, const ScalingModel& model) {
  const auto fill = [&](std::vector<Point>& points) {
    for (Point& point : points) point.model_seconds = model.seconds(static_cast<double>(point.size), point.processors);
  };
  for (FixedProblem& problem : study.fixed) fill(problem.points);
  fill(study.growing);

  Timing worst;
  for (const Timing& t : study.timings) {
    const double error = std::abs(model.seconds(t.size, t.processors) / t.seconds - 1);
    if (error > study.worst_error) std::tie(study.worst_error, worst) = std::pair(error, t);
  }
  if (study.worst_error > tolerable_error) {
    study.warnings.push_back(fmt::format("(5.5) is off by {:.0f}% at n = {}, P = {}, so its predictions are doubtful",
                                         100 * study.worst_error, worst.size, worst.processors));
  }
  if (model.beta == 0 && model.gamma == 0) {
    study.warnings.emplace_back("these runs show no cost of communication, so the predictions are optimistic");
  }
  for (const Index size : study.plan.predicted_sizes) {
    const auto n = static_cast<double>(size);
    for (const int p : study.plan.predicted_processors) {
      study.predictions.push_back({size, p, model.seconds(n, p), p * model.efficiency(n, p)});
    }
  }
}

}  // namespace

Study run_study(Plan plan, const Progress& progress, const Measure& measure) {
  complete(plan);
  Study study{.plan = plan, .timings = measure_all(plan, progress, measure)};
  for (const Index size : plan.sizes) {
    FixedProblem problem{.size = size};
    std::vector<Timing> timings;
    for (const int processors : plan.processors) {
      problem.points.push_back(point(study, size, processors));
      timings.push_back(timing(study, size, processors));
    }
    problem.serial_fraction = serial_fraction(timings);
    study.fixed.push_back(std::move(problem));
  }
  for (const int processors : plan.processors) {
    study.growing.push_back(point(study, grown_size(plan, processors), processors));
  }
  study.model = fit_scaling(study.timings);
  if (study.model) {
    apply_model(study, *study.model);
  } else {
    study.warnings.emplace_back("too few runs to fit (5.5): it takes two sizes or more on several processors");
  }
  return study;
}

}  // namespace tram::cli::scale
