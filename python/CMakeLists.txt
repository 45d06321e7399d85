# The package is put together in python/tram of the build folder: the sources, the extension, and the node program.
find_package(pybind11 2.10 REQUIRED CONFIG)
set(package "${CMAKE_CURRENT_BINARY_DIR}/tram")

add_library(tram_python_operations OBJECT src/matrices.cpp src/solvers.cpp)
tram_compile_library(tram_python_operations)
target_link_libraries(tram_python_operations PUBLIC Tram::tram)

add_executable(tram_python_node src/node.cpp)
pybind11_add_module(tram_python_core NO_EXTRAS src/module.cpp src/session.cpp)
target_compile_options(tram_python_core PRIVATE -O1)
set_target_properties(tram_python_node PROPERTIES OUTPUT_NAME tram-node RUNTIME_OUTPUT_DIRECTORY "${package}")
set_target_properties(tram_python_core PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}")
foreach(target IN ITEMS tram_python_node tram_python_core)
  tram_configure(${target})
  target_link_libraries(${target} PRIVATE tram_python_operations)
  # They are copied from here as they are, so they must not name this folder.
  set_target_properties(${target} PROPERTIES SKIP_BUILD_RPATH ON TRAM_WITHOUT_RPATH ON)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" tram/*.py tram/*.pyi tram/py.typed)
foreach(source IN LISTS sources)
  configure_file("${source}" "${source}" COPYONLY)
endforeach()
add_custom_target(python_package ALL DEPENDS tram_python_node tram_python_core)

if(TRAM_BUILD_TESTS)
  add_test(NAME test_python COMMAND Python::Interpreter -m pytest -q -p no:cacheprovider "${CMAKE_CURRENT_SOURCE_DIR}/tests")
  set_tests_properties(test_python PROPERTIES TIMEOUT 600 LABELS python ENVIRONMENT "PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR}")
endif()
