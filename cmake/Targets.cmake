# Settings shared by every target of the project.

function(tram_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF UNITY_BUILD OFF)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${TRAM_WERROR}>:-Werror>)
  if(TRAM_SANITIZE)
    target_compile_options(${target} PUBLIC -fsanitize=${TRAM_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g1 -Og)
    target_link_options(${target} PUBLIC -fsanitize=${TRAM_SANITIZE})
  endif()
endfunction()

# With CMAKE_UNITY_BUILD, each folder of a library is compiled as one file, so its files' private names must differ.
# The kernels stay apart: they give the same names to different instructions.
function(tram_unite_folders target)
  if(NOT CMAKE_UNITY_BUILD)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # g++ would take the included sources for headers.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  foreach(source IN LISTS ARGN)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    if(NOT group STREQUAL "kernels")
      set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# Sets how a library's own sources are compiled.
function(tram_compile_library target)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  # Without this, position-independent code could not inline one of its own functions into another.
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  tram_configure(${target})
  tram_unite_folders(${target} ${ARGN})
endfunction()

# The library Tram::<name>, from this folder's src/ and include/. With BY_FOLDER, tram_folder adds its sources.
function(tram_library name)
  if(NOT ARGV1 STREQUAL "BY_FOLDER")
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  endif()
  add_library(tram_${name} STATIC ${sources})
  add_library(Tram::${name} ALIAS tram_${name})
  set_target_properties(tram_${name} PROPERTIES EXPORT_NAME ${name})
  tram_compile_library(tram_${name} ${sources})
  target_include_directories(tram_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  if(sources)
    target_include_directories(tram_${name} PRIVATE src)
  endif()
  target_link_libraries(tram_${name} PRIVATE fmt::fmt)
endfunction()

# tram_folder(<library> <folder> [<other folder>...]) adds src/<folder> to a library. Its one private include path holds
# links to itself and to the folders named, so it can include from no others. A subfolder such as a/b may be
# added by itself, before its parent, and then its sources are not the parent's.
function(tram_folder name folder)
  string(REPLACE "/" "_" flat "${folder}")
  set(visible "${CMAKE_CURRENT_BINARY_DIR}/visible/${flat}")
  file(REMOVE_RECURSE "${visible}") # It does not follow links.
  foreach(other IN ITEMS ${folder} ${ARGN})
    cmake_path(GET other PARENT_PATH parent)
    file(MAKE_DIRECTORY "${visible}/${parent}")
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/src/${other}" "${visible}/${other}" SYMBOLIC)
  endforeach()

  set(target tram_${name}_${flat})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/${folder}/*.cpp)
  get_property(taken TARGET tram_${name} PROPERTY TRAM_FOLDER_SOURCES)
  list(REMOVE_ITEM sources "" ${taken})
  set_property(TARGET tram_${name} APPEND PROPERTY TRAM_FOLDER_SOURCES ${sources})
  add_library(${target} OBJECT ${sources})
  tram_compile_library(${target} ${sources})
  target_include_directories(${target} PRIVATE "${visible}" include)
  get_target_property(dependencies tram_${name} LINK_LIBRARIES)
  target_link_libraries(${target} PRIVATE ${dependencies})
  target_sources(tram_${name} PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()
