# The programs that Tram is measured against. bench/run builds and runs them.

find_package(Boost REQUIRED COMPONENTS fiber context)
find_package(nlohmann_json REQUIRED)
find_program(GO go REQUIRED)
pkg_check_modules(PEER_ZMQ REQUIRED IMPORTED_TARGET libzmq)
pkg_check_modules(PEER_MPI REQUIRED IMPORTED_TARGET ompi-c)
pkg_check_modules(PEER_SCALAPACK REQUIRED IMPORTED_TARGET scalapack-openmpi)
find_library(PEER_ELPA elpa REQUIRED)

set(peer_go "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/peer_go")
add_custom_command(OUTPUT "${peer_go}"
  COMMAND ${CMAKE_COMMAND} -E env "GOCACHE=${CMAKE_CURRENT_BINARY_DIR}/go-cache" CGO_ENABLED=0
          ${GO} build -o "${peer_go}" "${CMAKE_CURRENT_SOURCE_DIR}/peers/channels.go"
  DEPENDS peers/channels.go VERBATIM)
add_custom_target(peers ALL DEPENDS "${peer_go}")

function(tram_peer name)
  add_executable(peer_${name} peers/${name}.cpp)
  tram_configure(peer_${name})
  target_compile_definitions(peer_${name} PRIVATE OMPI_SKIP_MPICXX)
  target_link_libraries(peer_${name} PRIVATE nlohmann_json::nlohmann_json ${ARGN})
  add_dependencies(peers peer_${name})
endfunction()

tram_peer(fiber Boost::fiber Boost::context)
tram_peer(mpi PkgConfig::PEER_MPI)
tram_peer(zeromq PkgConfig::PEER_ZMQ)
tram_peer(families Tram::blas)
tram_peer(lapack Tram::blas)
tram_peer(scalapack Tram::blas PkgConfig::PEER_SCALAPACK "${PEER_ELPA}")

# The probe of bench/claims.
add_executable(messages programs/messages.cpp)
tram_configure(messages)
target_link_libraries(messages PRIVATE Tram::algorithms)

foreach(name IN ITEMS farms spawns)
  add_executable(${name} programs/${name}.cpp)
  tram_configure(${name})
  target_link_libraries(${name} PRIVATE Tram::netconfig fmt::fmt)
  add_dependencies(peers ${name})
endforeach()
