#include "input.hpp"

#include <fmt/core.h>

namespace tram::cli {

Input::Input(const std::string& source, const Arguments& arguments, const ReadOptions& options)
    : name_(source),
      generator_(parse_generator(source, arguments.integer("--seed", 0).value_or(1))),
      complex_(arguments.has("--complex")) {
  if (generator_) return;
  reader_.emplace(source, options);
  name_ = reader_->name();
  complex_ = complex_ || reader_->is_complex();
}

std::string Input::name_and_shape() const { return fmt::format("{} is {}x{}", name_, rows(), columns()); }

}  // namespace tram::cli
