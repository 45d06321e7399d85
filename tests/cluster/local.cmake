foreach(program probe stranger)
  add_executable(cluster_${program} "${folder_path}/programs/${program}.cpp")
  tram_configure(cluster_${program})
  target_link_libraries(cluster_${program} PRIVATE Tram::netconfig)
  add_dependencies(${target} cluster_${program})
endforeach()
target_include_directories(cluster_stranger PRIVATE "${PROJECT_SOURCE_DIR}/channels/src")
# Preloaded, it makes a node's BLAS faulty.
add_library(cluster_bad_blas MODULE "${folder_path}/programs/bad_blas.cpp")
target_link_libraries(cluster_bad_blas PRIVATE PkgConfig::TEST_LAPACK)
add_dependencies(${target} cluster_bad_blas)
target_compile_definitions(${target} PRIVATE "TRAM_BAD_BLAS=\"$<TARGET_FILE:cluster_bad_blas>\"")
# The tests give nodes a second or two to answer, so they should not compete with other tests for the cores.
set_tests_properties(${target} PROPERTIES RUN_SERIAL ON)
