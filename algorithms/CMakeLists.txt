find_package(ZLIB REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

tram_library(algorithms BY_FOLDER)
target_link_libraries(tram_algorithms
  PUBLIC Tram::netconfig
  PRIVATE Tram::blas ZLIB::ZLIB ${CMAKE_DL_LIBS})

# The toolkit, and the files.
tram_folder(algorithms local)
tram_folder(algorithms grid)
tram_folder(algorithms matrix grid)
tram_folder(algorithms formats/bytes)
tram_folder(algorithms formats/text formats/bytes)
tram_folder(algorithms formats)
tram_folder(algorithms io formats grid matrix)
target_include_directories(tram_algorithms_formats_text SYSTEM PRIVATE "${FAST_FLOAT_INCLUDE_DIR}")

# These are loaded when a file needs them, under the names of the versions whose headers were used.
add_library(tram_loaded_libraries INTERFACE)
foreach(name IN ITEMS archive hdf5 matio zstd)
  string(TOUPPER "LIB${name}" symbol)
  find_path(${symbol}_INCLUDE_DIR ${name}.h PATH_SUFFIXES ${name}/serial REQUIRED)
  find_library(${symbol}_LIBRARY NAMES ${name}_serial ${name} REQUIRED)
  file(REAL_PATH "${${symbol}_LIBRARY}" path)
  string(REGEX MATCH "lib${name}(_serial)?\\.so(\\.[0-9]+)?" versioned "${path}")
  target_include_directories(tram_loaded_libraries SYSTEM INTERFACE "${${symbol}_INCLUDE_DIR}")
  target_compile_definitions(tram_loaded_libraries INTERFACE "TRAM_${symbol}=\"${versioned}\"")
endforeach()
foreach(folder IN ITEMS formats_bytes formats_text formats)
  target_link_libraries(tram_algorithms_${folder} PRIVATE tram_loaded_libraries)
  # This hides the real header, which every use of a machine needs.
  file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/visible/${folder}/tram/netconfig/machine.hpp" "#error formats/ knows no machine\n")
endforeach()

# The methods have only the toolkit's public headers, as a user's would.
tram_folder(algorithms arrays)
tram_folder(algorithms multiply arrays)
tram_folder(algorithms lu)
tram_folder(algorithms cholesky)
tram_folder(algorithms qr arrays)
tram_folder(algorithms tridiagonal)
tram_folder(algorithms solve arrays lu cholesky qr)
tram_folder(algorithms lstsq qr)
tram_folder(algorithms eigen arrays cholesky tridiagonal)
tram_folder(algorithms svd arrays qr tridiagonal)
tram_folder(algorithms speedup)

add_library(tram_tram INTERFACE)
add_library(Tram::tram ALIAS tram_tram)
set_target_properties(tram_tram PROPERTIES EXPORT_NAME tram)
target_link_libraries(tram_tram INTERFACE Tram::algorithms)
