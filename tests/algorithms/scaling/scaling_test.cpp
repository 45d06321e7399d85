#include "tram/algorithms/scaling.hpp"

#include <cmath>
#include <vector>

#include "support/test.hpp"
#include "tram/runtime/error.hpp"

namespace tram::test {
namespace {

bool near(double value, double wanted) { return std::abs(value - wanted) <= 1e-9 * std::abs(wanted); }

std::vector<Timing> timings_of(double alpha, double beta, double gamma) {
  std::vector<Timing> timings;
  for (const double n : {100.0, 400.0, 1600.0}) {
    timings.push_back({n, 1, alpha * n * n * n});
    for (const int s : {2, 4, 8})
      timings.push_back({n, s * s, alpha * n * n * n / (s * s) + beta * n * n / s + gamma * n});
  }
  return timings;
}

TEST_CASE("The fit recovers the coefficients of (5.5), and its efficiency is (5.7)") {
  const ScalingModel model = fit_scaling(timings_of(2e-9, 3e-7, 5e-5)).value_or(ScalingModel{});
  CHECK(near(model.alpha, 2e-9));
  CHECK(near(model.beta, 3e-7));
  CHECK(near(model.gamma, 5e-5));
  const double rows_each = 3200.0 / 32;
  CHECK(near(model.efficiency(3200, 1024), 1 / (1 + (1 + 5e-5 / 3e-7 / rows_each) * (3e-7 / 2e-9) / rows_each)));
  CHECK(model.efficiency(3200, 1) == 1);
}

TEST_CASE("A term that would be negative is left out of the fit") {
  const ScalingModel model = fit_scaling(timings_of(2e-9, 3e-7, -1e-6)).value_or(ScalingModel{});
  CHECK(model.gamma == 0);
  CHECK(std::abs(model.alpha / 2e-9 - 1) < 0.1);
  CHECK(std::abs(model.beta / 3e-7 - 1) < 0.2);
}

TEST_CASE("Timings that cannot separate the terms give no model") {
  using Timings = std::vector<Timing>;
  CHECK_FALSE(fit_scaling({}));
  CHECK_FALSE(fit_scaling(Timings{{100, 1, 1}, {200, 1, 8}, {400, 1, 64}}));
  CHECK_FALSE(fit_scaling(Timings{{100, 1, 1}, {100, 4, 0.5}, {200, 4 * 4, 1}, {400, 8 * 8, 2}}));
  CHECK_THROWS_AS(fit_scaling(Timings{{100, 1, 0}}), Error);
  CHECK_THROWS_AS(serial_fraction(Timings{{100, 1, NAN}}), Error);
}

TEST_CASE("The serial fraction is that of Amdahl's law") {
  using Timings = std::vector<Timing>;
  CHECK(near(serial_fraction(Timings{{9, 4, 3.25}, {9, 1, 10}, {9, 10, 1.9}}).value_or(0), 0.1));
  CHECK(near(serial_fraction(Timings{{9, 1, 10}, {9, 2, 4}}).value_or(0), -0.2));
  CHECK_FALSE(serial_fraction(Timings{{9, 1, 10}}));
  CHECK_FALSE(serial_fraction(Timings{{9, 2, 10}, {9, 4, 6}}));
}

}  // namespace
}  // namespace tram::test
