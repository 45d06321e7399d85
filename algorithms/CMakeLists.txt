find_package(ZLIB REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas lapacke)

tram_library(algorithms BY_FOLDER)
target_link_libraries(tram_algorithms
  PUBLIC Tram::netconfig
  PRIVATE PkgConfig::OpenBLAS ZLIB::ZLIB ${CMAKE_DL_LIBS})

# The toolkit, and the files.
tram_folder(algorithms local)
tram_folder(algorithms grid)
tram_folder(algorithms matrix grid)
tram_folder(algorithms io grid matrix)
target_include_directories(tram_algorithms_io SYSTEM PRIVATE "${FAST_FLOAT_INCLUDE_DIR}")

# The methods have only the toolkit's public headers, as a user's would.
tram_folder(algorithms arrays)
tram_folder(algorithms multiply arrays)
tram_folder(algorithms lu)
tram_folder(algorithms cholesky)
tram_folder(algorithms qr arrays)
tram_folder(algorithms tridiagonal)
tram_folder(algorithms solve arrays lu cholesky)
tram_folder(algorithms lstsq qr)
tram_folder(algorithms eigen arrays cholesky tridiagonal)
tram_folder(algorithms svd arrays qr tridiagonal)
tram_folder(algorithms memory arrays qr tridiagonal)
tram_folder(algorithms speedup)

add_library(tram_tram INTERFACE)
add_library(Tram::tram ALIAS tram_tram)
set_target_properties(tram_tram PROPERTIES EXPORT_NAME tram)
target_link_libraries(tram_tram INTERFACE Tram::algorithms)
