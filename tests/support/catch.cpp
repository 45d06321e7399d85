// Catch2's runner, which is slow to compile, kept apart from everything that changes.
#ifdef TRAM_CATCH2_V3
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
// The runtime reports stack overflows from a handler of its own, which Catch2 would replace around each test.
#define CATCH_CONFIG_NO_POSIX_SIGNALS
#include <catch2/catch.hpp>
#endif

#include <cstdio>
#include <cstdlib>

#include "support/catch.hpp"

int tram::test::run_catch(int argc, char** argv) { return Catch::Session().run(argc, argv); }

void tram::test::skip(const std::string& reason) {
  std::printf("skipped: %s\n", reason.c_str());
  std::fflush(stdout);
  std::_Exit(77);
}
