// Puts the nodes' program, and the libraries that it needs, into a cache on another host.
#pragma once

#include <string>

#include "program.hpp"
#include "remote_shell.hpp"

namespace tram::detail {

/// Copies what the host has neither installed nor cached, and returns the shell words that run the program there.
std::string install_program(RemoteShell& shell, const NodeProgram& program);

}  // namespace tram::detail
