#include "preview.hpp"

#include <fmt/format.h>

#include "text.hpp"

namespace tram::cli {
namespace {

std::string show(double x) { return fmt::format("{:.8g}", x); }
std::string show(Complex z) { return fmt::format("{:.6g}{:+.6g}i", z.real(), z.imag()); }

}  // namespace

template <Scalar T>
std::string preview(View<const T> corner, Index rows, Index columns) {
  const Index shown_rows = std::min(rows, preview_rows);
  const Index shown_columns = std::min(columns, preview_columns<T>);
  std::vector<std::vector<std::string>> cells(shown_rows, {""});
  for (Index i = 0; i < shown_rows; ++i) {
    for (Index j = 0; j < shown_columns; ++j) cells[i].push_back(show(corner(i, j)));
    if (shown_columns < columns) cells[i].emplace_back("...");
  }
  if (shown_rows < rows) cells.push_back({"", "..."});
  return fmt::format("The result is {}x{}; -o FILE saves it.\n", rows, columns) + format_table(cells);
}

template std::string preview(View<const double>, Index, Index);
template std::string preview(View<const Complex>, Index, Index);

}  // namespace tram::cli
