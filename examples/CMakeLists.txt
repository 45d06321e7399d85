# `cmake --build build --target examples` puts these programs in build/examples.
add_custom_target(examples)

function(tram_example name library)
  add_executable(example_${name} ${name}.cpp)
  tram_configure(example_${name})
  target_link_libraries(example_${name} PRIVATE ${library})
  set_target_properties(example_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(examples example_${name})
endfunction()

foreach(name pipeline farm choosing deadlock heat sieve server quadrature)
  tram_example(${name} Tram::netconfig)
endforeach()
if(TRAM_ALGORITHMS)
  foreach(name solver cholesky gaussian_process conjugate_gradients)
    tram_example(${name} Tram::tram)
  endforeach()
  find_library(SCALAPACK_LIBRARY NAMES scalapack scalapack-openmpi)
  if(TARGET Tram::mpi AND SCALAPACK_LIBRARY)
    tram_example(scalapack "Tram::tram;Tram::mpi;${SCALAPACK_LIBRARY}")
  endif()
endif()
