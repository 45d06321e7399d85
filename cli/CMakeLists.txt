find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG 1.6.22 REQUIRED)

# Commands register themselves, so they must be linked as objects and not through a library.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_executable(tram ${sources})
tram_configure(tram)
set_target_properties(tram PROPERTIES TRAM_WITHOUT_RPATH ON
  BUILD_RPATH "${TRAM_MODULE_DIR}" INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}/tram")
target_include_directories(tram PRIVATE src)
target_link_libraries(tram PRIVATE Tram::algorithms CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt PNG::PNG Tram::blas)
set_source_files_properties(src/version.cpp PROPERTIES COMPILE_DEFINITIONS "TRAM_VERSION=\"${PROJECT_VERSION}\"")
# Only the demos are timed. For the rest, compile time matters more than speed.
list(FILTER sources EXCLUDE REGEX "/src/demos/")
set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -O1)
