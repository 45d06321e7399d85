// Models of how a computation's time depends on its size and on the number of processors (Brent, sections 2 and 5.1).
#pragma once

#include <optional>
#include <span>

namespace tram {

/// The time of one run on a problem of order `size`.
struct Timing {
  double size = 0;
  int processors = 1;
  double seconds = 0;
};

/// Brent's (5.5): on P = s² processors, T = α n³/s² + β n²/s + γ n. One processor sends nothing, and takes α n³ (5.6).
struct ScalingModel {
  double alpha = 0;  ///< Arithmetic, in seconds.
  double beta = 0;   ///< Transfer.
  double gamma = 0;  ///< Starting messages.

  /// The time T.
  [[nodiscard]] double seconds(double size, int processors) const;
  /// The efficiency T₁ / (P T), which is (5.7).
  [[nodiscard]] double efficiency(double size, int processors) const;
};

/// The model, with no negative coefficient, whose relative errors have the least sum of squares. It is empty if the
/// timings cannot tell the three terms apart. Throws Error unless all their fields are positive and finite.
std::optional<ScalingModel> fit_scaling(std::span<const Timing> timings);

/// The f of Amdahl's law (2.1) that best fits timings of one problem; for a single parallel timing, Karp and Flatt's
/// measure. It is negative if the speedup is more than linear, and above 1 if more processors take longer.
/// It is empty without both a timing on one processor and one on more. Throws as fit_scaling does.
std::optional<double> serial_fraction(std::span<const Timing> timings);

}  // namespace tram
