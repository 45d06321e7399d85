// The main function of every test program. Tests start copies of their own program as nodes, and those run no tests.
#include <string_view>
#include <tram/netconfig/run.hpp>

#include "support/catch.hpp"

int main(int argc, char** argv) {
  tram::serve_if_node(argc, argv);
  const bool under_mpi = std::string_view(argv[argc - 1]) == "--mpi";
  return tram::test::run_catch(argc - (under_mpi ? 1 : 0), argv);
}

// libzmq is not instrumented, so ThreadSanitizer cannot see the order that its lock-free queues impose. It alone
// calls libsodium.
extern "C" const char* __tsan_default_suppressions() {
  return "race:libzmq.so\ncalled_from_lib:libzmq.so\ncalled_from_lib:libsodium.so\n";
}
