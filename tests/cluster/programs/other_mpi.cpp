// Preloaded, this looks like the MPI of a program that was built for another one than Tram.
#include <cstdlib>

// NOLINTNEXTLINE(readability-identifier-naming): the name is MPI's.
extern "C" int PMPI_Init(int* /*count*/, char*** /*arguments*/) { std::abort(); }
