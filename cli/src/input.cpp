#include "input.hpp"

#include <fmt/format.h>

#include "text.hpp"

namespace tram::cli {

Input::Input(const std::string& source, const Arguments& arguments, const ReadOptions& options)
    : name_(source),
      generator_(parse_generator(source, arguments.integer("--seed", 0).value_or(1))),
      complex_(arguments.has("--complex")) {
  if (generator_) {
    if (options.columns.empty() && options.skip_columns.empty()) return;
    refuse("columns can be chosen only in delimited text, and " + source + " is a generator");
  }
  reader_.emplace(source, options);
  name_ = reader_->name();
  complex_ = complex_ || reader_->is_complex();
}

std::string Input::name_and_shape() const { return fmt::format("{} is {}x{}", name_, rows(), columns()); }

Operands operands_of(const Layout& layout, const Input& a, const Input* b) {
  return {layout,
          a.rows(),
          a.columns(),
          b ? b->columns() : 0,
          a.is_complex() || (b && b->is_complex()),
          a.generator() != nullptr};
}

void require_square(const Input& a, const std::string& command) {
  if (a.rows() != a.columns()) refuse(command + " needs a square matrix, but " + a.name_and_shape());
}

void require_same_rows(const Input& a, const Input& b) {
  if (a.rows() != b.rows())
    refuse("A and B need as many rows, but " + a.name_and_shape() + " and " + b.name_and_shape());
  if (a.reader() == nullptr || b.reader() == nullptr || a.reader()->dropped_rows() == b.reader()->dropped_rows())
    return;
  refuse(fmt::format("--drop-missing leaves out different rows of {} and {}, so the rest would not belong together",
                     a.name(), b.name()));
}

}  // namespace tram::cli
