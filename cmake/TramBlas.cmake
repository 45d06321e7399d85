# Finds OpenBLAS and LAPACKE, for Tram's build and for its installed package. If it finds both, it makes the target
# Tram::blas, and otherwise sets TRAM_BLAS_MISSING to what is lacking.
#
# LAPACKE may have no pkg-config file, as in conda-forge, or be a part of OpenBLAS, as in that library's own build.

if(TARGET Tram::blas)
  return()
endif()

pkg_check_modules(TRAM_OPENBLAS QUIET IMPORTED_TARGET openblas)
if(NOT TRAM_OPENBLAS_FOUND)
  set(TRAM_BLAS_MISSING "OpenBLAS (pkg-config finds no openblas)")
  return()
endif()

pkg_check_modules(TRAM_LAPACKE QUIET lapacke)
find_path(TRAM_LAPACKE_HEADERS lapacke.h PATH_SUFFIXES lapacke
  HINTS ${TRAM_LAPACKE_INCLUDE_DIRS} ${TRAM_LAPACKE_INCLUDEDIR} ${TRAM_OPENBLAS_INCLUDE_DIRS} ${TRAM_OPENBLAS_INCLUDEDIR})
if(NOT TRAM_LAPACKE_HEADERS)
  set(TRAM_BLAS_MISSING "LAPACKE (there is no lapacke.h)")
  return()
endif()

find_library(TRAM_LAPACKE_LIBRARY lapacke HINTS ${TRAM_LAPACKE_LIBDIR} ${TRAM_OPENBLAS_LIBDIR})
if(NOT TRAM_LAPACKE_LIBRARY)
  include(CheckCXXSourceCompiles)
  include(CMakePushCheckState)
  cmake_push_check_state(RESET)
  set(CMAKE_REQUIRED_LIBRARIES PkgConfig::TRAM_OPENBLAS)
  check_cxx_source_compiles("extern \"C\" int LAPACKE_dgeqrt_work(); int main() { return LAPACKE_dgeqrt_work(); }"
    TRAM_OPENBLAS_HAS_LAPACKE)
  cmake_pop_check_state()
  if(NOT TRAM_OPENBLAS_HAS_LAPACKE)
    set(TRAM_BLAS_MISSING "LAPACKE (there is no liblapacke, and OpenBLAS does not include it)")
    return()
  endif()
endif()

add_library(Tram::blas INTERFACE IMPORTED)
target_include_directories(Tram::blas INTERFACE ${TRAM_OPENBLAS_INCLUDE_DIRS} "${TRAM_LAPACKE_HEADERS}")
target_link_libraries(Tram::blas INTERFACE PkgConfig::TRAM_OPENBLAS)
if(TRAM_LAPACKE_LIBRARY)
  target_link_libraries(Tram::blas INTERFACE "${TRAM_LAPACKE_LIBRARY}")
endif()
