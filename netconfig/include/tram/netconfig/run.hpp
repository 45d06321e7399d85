// The main function of a Tram program.
#pragma once

#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "tram/netconfig/machine.hpp"

namespace tram {

/// Builds a Machine from the flags in argv, runs `driver` on it, and returns the exit status for main: 0, or after
/// printing the error, exit_status() of it. Ctrl-C, unless it is ignored, writes the trace, graph and statistics that
/// were asked for, and kills the program. SIGQUIT lists the processes. If a process keeps an exception waiting for
/// seconds, it says so and ends the program with status 3. On other nodes it never returns.
int run(int argc, char** argv, const std::function<void(Machine&)>& driver);
/// The same for a program with arguments of its own: the driver gets those that are not the machine's flags.
int run(int argc, char** argv, const std::function<void(Machine&, const std::vector<std::string>&)>& driver);
/// The same for a program that parses its own command line, and has called serve_if_node.
int run(const MachineOptions& options, const std::function<void(Machine&)>& driver);

/// If this OS process was started as a node of a run, or with --mpi as a rank other than 0, serves that run and exits.
/// Call it first in main.
void serve_if_node(int argc, char** argv);

/// 1 for a numerical Error, 2 for bad input or lack of memory, 3 for anything else.
int exit_status(const std::exception& error);

}  // namespace tram
