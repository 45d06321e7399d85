find_package(Boost 1.74 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED)

tram_library(netconfig BY_FOLDER)
target_link_libraries(tram_netconfig
  PUBLIC Tram::channels
  PRIVATE PkgConfig::ZeroMQ ${TRAM_ICONV_LIBRARIES} ${CMAKE_DL_LIBS}
          $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# Programs find the library for MPI by this path. The command has one of its own, which installing changes.
include(GNUInstallDirs)
target_link_options(tram_netconfig INTERFACE
  "$<BUILD_INTERFACE:$<$<NOT:$<BOOL:$<TARGET_PROPERTY:TRAM_WITHOUT_RPATH>>>:LINKER:-rpath=${TRAM_MODULE_DIR}>>"
  "$<INSTALL_INTERFACE:LINKER:-rpath=$<INSTALL_PREFIX>/${CMAKE_INSTALL_LIBDIR}/tram>")

tram_folder(netconfig support)
tram_folder(netconfig config support)
tram_folder(netconfig network support)
tram_folder(netconfig machine support config network)
foreach(plug IN ITEMS recovery patterns launch observe simulate)
  tram_folder(netconfig ${plug} support config network machine)
endforeach()
