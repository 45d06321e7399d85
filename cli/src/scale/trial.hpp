// The runs of a study, each in an OS process of its own so that none inherits another's state.
#pragma once

#include <string>
#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram::cli::scale {

using Words = std::vector<std::string>;

/// The words with {n} replaced by the size, {p} by the processors, and {r} and {c} by their squarest grid.
Words substitute(Words words, Index size, int processors);

/// Runs a program, and returns the `seconds` of the JSON object that it prints, or else the simulated time that it
/// states, or else the time that it took. If it fails, throws the Error that its status stands for.
double time_program(const Words& words);

}  // namespace tram::cli::scale
