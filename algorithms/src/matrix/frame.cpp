#include "tram/algorithms/matrix/frame.hpp"

#include <fmt/format.h>

#include "tram/algorithms/matrix/checks.hpp"
#include "tram/netconfig/detail/notices.hpp"

namespace tram {

void Frame::for_check(detail::FunctionRef<void()> work) {
  if (!check_) return;
  const detail::Announcement announcement("check");
  const Time stopped = now();
  work();
  start_ += now() - stopped;
}

void Frame::check(std::string_view what, double limit, detail::FunctionRef<double()> residual) {
  for_check(
      [&] { report.residual = std::max(report.residual.value_or(0), checks::require_pass(what, residual(), limit)); });
}

Report Frame::finish() {
  report.seconds = std::chrono::duration<double>(now() - start_).count();
  return report;
}

double checks::require_pass(std::string_view what, double residual, double limit) {
  if (residual < limit) return residual;
  throw Error(
      ErrorKind::numerical,
      fmt::format("the check of {} failed: the scaled residual is {:.3g}, and the limit {}", what, residual, limit));
}

}  // namespace tram
