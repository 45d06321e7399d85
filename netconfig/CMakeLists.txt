find_package(Boost 1.74 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED)

tram_library(netconfig)
target_link_libraries(tram_netconfig
  PUBLIC Tram::channels
  PRIVATE PkgConfig::ZeroMQ Boost::headers nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
