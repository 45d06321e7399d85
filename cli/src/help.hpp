// The texts that describe the program, all made from its commands' definitions.
#pragma once

#include <string>

#include "command.hpp"

namespace tram::cli {

/// What the program is, in one line.
constexpr const char* tagline = "dense linear algebra as a network of communicating processes";
constexpr const char* about_matrices =
    "A matrix is a file (.mtx, .npy or delimited text), '-' for standard input, or a generator: "
    "random:MxN, random-symmetric:N, random-spd:N or hilbert:N.";

std::string program_help();
std::string command_help(const Command& command);
/// Such as "tram solve A [B] [options]".
std::string usage(const Command& command);
/// Such as "-o, --output FILE".
std::string spelling(const Option& option);
/// The help of an option or operand, with its choices.
std::string explanation(const std::string& help, const std::vector<std::string>& choices);

/// Such as "0.1.0".
std::string version_number();
/// The version, the BLAS and the kernel that it chose for this processor.
std::string version_text();

}  // namespace tram::cli
