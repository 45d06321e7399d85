// A remote node's last word. Its exit status comes through a shell and sshd, which a shutdown ends along with it.
#pragma once

#include <functional>

namespace tram::detail {

/// On SIGTERM, a thread calls `say`, gives that time to get out, and lets the signal end the process. It does nothing
/// in a program that handles or ignores the signal itself. Call it at most once.
void say_farewell_on_sigterm(std::function<void()> say);

/// For a node that has lost its input. After that call it waits a moment for the signal, and then for the farewell.
void allow_for_farewell();

}  // namespace tram::detail
