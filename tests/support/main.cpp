// The main function of every test program. Tests start copies of their own program as nodes, and those run no tests.
#include "support/catch.hpp"

#ifdef TRAM_TEST_NODES
#include <tram/netconfig/run.hpp>
#endif

int main(int argc, char** argv) {
#ifdef TRAM_TEST_NODES
  tram::serve_if_node(argc, argv);
#endif
  return tram::test::run_catch(argc, argv);
}
