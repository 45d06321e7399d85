// A study in words and tables, which the terminal and the page both show.
#pragma once

#include <string>
#include <vector>

#include "scale/study.hpp"

namespace tram::cli::scale {

struct Table {
  std::string title;
  std::string caption;
  std::vector<std::vector<std::string>> rows;  ///< The first is the header. There are none without a model to show.
};

struct Tables {
  Table fixed;
  Table amdahl;
  Table growing;
  Table model;
  Table predictions;
};

Tables tabulate(const Study& study);

/// All the tables, in aligned columns.
std::string as_text(const Study& study);

}  // namespace tram::cli::scale
