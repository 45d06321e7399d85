find_package(Boost 1.74 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED)

tram_library(netconfig BY_FOLDER)
target_link_libraries(tram_netconfig
  PUBLIC Tram::channels
  PRIVATE PkgConfig::ZeroMQ ${CMAKE_DL_LIBS}
          $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

tram_folder(netconfig support)
tram_folder(netconfig config support)
tram_folder(netconfig run support config)
foreach(plug IN ITEMS launch observe simulate)
  tram_folder(netconfig ${plug} support config run)
endforeach()
