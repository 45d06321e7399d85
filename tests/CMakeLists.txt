# One Catch2 program for each folder that holds *_test.cpp files: tests/a/b gives test_a_b, linked to Tram::a.
# Every other .cpp file in the folder is compiled in too. A folder's local.cmake, if any, is read last, with ${target}
# naming the program and ${folder_path} the folder.

find_package(Catch2 REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(test_support STATIC support/catch.cpp)
tram_configure(test_support)
target_include_directories(test_support PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT TRAM_SANITIZE)
  target_compile_options(test_support PUBLIC -O1)
endif()
target_compile_definitions(test_support PUBLIC $<$<VERSION_GREATER_EQUAL:${Catch2_VERSION},3>:TRAM_CATCH2_V3>)
set_source_files_properties(support/catch.cpp PROPERTIES COMPILE_OPTIONS "-O0;-fno-sanitize=all")
target_link_libraries(test_support PUBLIC Catch2::Catch2 rapidcheck fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)

# Every layer's tests get Tram::netconfig, since processes need a Machine to run on.
add_library(test_main OBJECT support/main.cpp)
tram_configure(test_main)
target_link_libraries(test_main PUBLIC test_support Tram::netconfig)

# Cases that need something of the system have a hidden tag, such as [.hosts], and call tram::test::skip without it.
# Each such tag is a test of its own, so that ctest can show it as skipped.
function(tram_skippable_tests target layer)
  foreach(tag IN LISTS ARGN)
    add_test(NAME ${target}_${tag} COMMAND ${target} "[${tag}]")
    set_tests_properties(${target}_${tag} PROPERTIES TIMEOUT 600 LABELS ${layer} SKIP_RETURN_CODE 77 RUN_SERIAL ON)
  endforeach()
endfunction()

function(tram_test_program folder)
  string(REGEX MATCH "^[^/]+" layer "${folder}")
  string(REPLACE "/" "_" target "test_${folder}")
  set(folder_path "${CMAKE_CURRENT_SOURCE_DIR}/${folder}")
  if(layer MATCHES "^(cli|cluster|examples)$")
    set(library Tram::algorithms)
  else()
    set(library Tram::${layer})
  endif()
  if(NOT TARGET ${library} OR (layer MATCHES "^(cli|cluster)$" AND NOT TARGET tram))
    return()
  endif()

  file(GLOB sources CONFIGURE_DEPENDS "${folder_path}/*.cpp")
  add_executable(${target} ${sources})
  tram_configure(${target})
  target_link_libraries(${target} PRIVATE test_main ${library})
  target_compile_definitions(${target} PRIVATE "TRAM_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")
  set(layers ${layer} ${TRAM_FOLDERS})
  list(TRANSFORM layers REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1/src")
  target_include_directories(${target} PRIVATE ${layers})
  if(library STREQUAL "Tram::algorithms")
    target_link_libraries(${target} PRIVATE Tram::blas)
  endif()
  if(layer MATCHES "^(cli|cluster)$")
    add_dependencies(${target} tram)
    target_compile_definitions(${target} PRIVATE "TRAM_COMMAND=\"$<TARGET_FILE:tram>\"")
  endif()

  if(NOT TARGET ${layer}_tests)
    add_custom_target(${layer}_tests)
  endif()
  add_dependencies(${layer}_tests ${target})

  add_test(NAME ${target} COMMAND ${target})
  set_tests_properties(${target} PROPERTIES TIMEOUT 600 LABELS ${layer})
  # Only `ctest -C slow` runs these. Catch2 3 fails a run that selects nothing unless it is told not to.
  add_test(NAME ${target}_slow CONFIGURATIONS slow
    COMMAND ${target} "[slow]" $<$<VERSION_GREATER_EQUAL:${Catch2_VERSION},3>:--allow-running-no-tests>
    COMMAND_EXPAND_LISTS)
  set_tests_properties(${target}_slow PROPERTIES TIMEOUT 1800 LABELS ${layer} RUN_SERIAL ON)
  include("${folder_path}/local.cmake" OPTIONAL)
endfunction()

file(GLOB_RECURSE folders CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *_test.cpp)
list(TRANSFORM folders REPLACE "/[^/]*$" "")
list(REMOVE_DUPLICATES folders)
file(GLOB_RECURSE extras CONFIGURE_DEPENDS local.cmake) # so that a new one is noticed
foreach(folder IN LISTS folders)
  tram_test_program(${folder})
endforeach()
