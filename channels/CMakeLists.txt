find_package(Boost 1.74 REQUIRED CONFIG)
pkg_check_modules(ZeroMQ REQUIRED IMPORTED_TARGET GLOBAL libzmq)

tram_library(channels)
target_link_libraries(tram_channels PUBLIC Tram::runtime PRIVATE PkgConfig::ZeroMQ $<BUILD_INTERFACE:Boost::headers>)
# Asio has fences that ThreadSanitizer does not model. Nothing of ours relies on them.
if(TRAM_SANITIZE STREQUAL "thread")
  target_compile_options(tram_channels PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
endif()
