find_package(Boost 1.74 REQUIRED CONFIG)
pkg_check_modules(ZeroMQ REQUIRED IMPORTED_TARGET GLOBAL libzmq)

tram_library(channels)
target_link_libraries(tram_channels PUBLIC Tram::runtime PRIVATE PkgConfig::ZeroMQ $<BUILD_INTERFACE:Boost::headers>)
