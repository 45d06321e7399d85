find_package(ZLIB REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas lapacke)

tram_library(algorithms)
target_include_directories(tram_algorithms SYSTEM PRIVATE "${FAST_FLOAT_INCLUDE_DIR}")
target_link_libraries(tram_algorithms
  PUBLIC Tram::netconfig
  PRIVATE PkgConfig::OpenBLAS ZLIB::ZLIB ${CMAKE_DL_LIBS})

add_library(tram_tram INTERFACE)
add_library(Tram::tram ALIAS tram_tram)
set_target_properties(tram_tram PROPERTIES EXPORT_NAME tram)
target_link_libraries(tram_tram INTERFACE Tram::algorithms)
