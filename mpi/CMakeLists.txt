# Tram::mpi is for programs that use MPI themselves. Any other program loads the same file when it is given --mpi.
add_library(tram_mpi SHARED src/port.cpp)
add_library(Tram::mpi ALIAS tram_mpi)
tram_configure(tram_mpi)
set_target_properties(tram_mpi PROPERTIES EXPORT_NAME mpi LIBRARY_OUTPUT_DIRECTORY "${TRAM_MODULE_DIR}"
                                          INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(tram_mpi PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                    PRIVATE "${PROJECT_SOURCE_DIR}/channels/include")
target_link_libraries(tram_mpi PUBLIC MPI::MPI_CXX INTERFACE Tram::netconfig)
