// The command never uses OpenBLAS's threads. They start before main, spin for a tenth of a second, and each map a
// buffer, for which they wait for ever under `ulimit -v`. There is one for each usable core but the first, so the
// program has a single core while its libraries load.
#include <sched.h>

#include <array>

namespace {

std::array<cpu_set_t, 8> usable_cores;
bool narrowed = false;

void narrow_to_one_core(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  std::array<cpu_set_t, 8> one{};
  CPU_SET_S(sched_getcpu(), sizeof one, one.data());
  narrowed = sched_getaffinity(0, sizeof usable_cores, usable_cores.data()) == 0 &&
             sched_setaffinity(0, sizeof one, one.data()) == 0;
}

[[gnu::section(".preinit_array"), gnu::used]] const auto before_the_libraries = &narrow_to_one_core;

[[gnu::constructor(101)]] void after_the_libraries() {
  if (narrowed) sched_setaffinity(0, sizeof usable_cores, usable_cores.data());
}

}  // namespace
