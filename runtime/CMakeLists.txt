find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS context)

tram_library(runtime)
target_link_libraries(tram_runtime PUBLIC Threads::Threads PRIVATE Boost::context)
# Makes a large frame touch each page in turn, so that it cannot step over its stack's guard.
target_compile_options(tram_runtime PUBLIC -fstack-clash-protection)
