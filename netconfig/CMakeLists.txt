find_package(Boost 1.74 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED)

tram_library(netconfig)
target_link_libraries(tram_netconfig
  PUBLIC Tram::channels
  PRIVATE PkgConfig::ZeroMQ ${CMAKE_DL_LIBS}
          $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
