# The readers again, with Clang's coverage instrumentation and sanitizers, for scripts/fuzz.
option(TRAM_FUZZ "Build the file readers' libFuzzer target, which needs Clang" OFF)
set(algorithms "${PROJECT_SOURCE_DIR}/algorithms")
if(TRAM_FUZZ)
  find_package(ZLIB REQUIRED)
  file(GLOB_RECURSE readers CONFIGURE_DEPENDS "${algorithms}/src/formats/*.cpp")
  file(GLOB support "${PROJECT_SOURCE_DIR}/netconfig/src/support/*.cpp")
  add_executable(reader_fuzzer "${folder_path}/fuzz/reader_fuzzer.cpp" ${readers} ${support}
    "${algorithms}/src/local/matrix.cpp")
  target_compile_options(reader_fuzzer PRIVATE -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -O1 -g1)
  target_link_options(reader_fuzzer PRIVATE -fsanitize=fuzzer,address,undefined)
  target_link_libraries(reader_fuzzer PRIVATE ZLIB::ZLIB tram_loaded_libraries ${CMAKE_DL_LIBS})
else()
  # Only compiled, so that it keeps up with the library.
  add_library(reader_fuzzer OBJECT "${folder_path}/fuzz/reader_fuzzer.cpp")
endif()
tram_configure(reader_fuzzer)
target_include_directories(reader_fuzzer PRIVATE "${algorithms}/src" $<TARGET_PROPERTY:tram_algorithms,INCLUDE_DIRECTORIES>)
target_link_libraries(reader_fuzzer PRIVATE fmt::fmt)
