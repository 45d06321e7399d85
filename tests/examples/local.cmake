target_sources(${target} PRIVATE cluster/shell.cpp)
add_dependencies(${target} examples tram)
target_compile_definitions(${target} PRIVATE
  "TRAM_COMMAND=\"$<TARGET_FILE:tram>\"" "TRAM_EXAMPLES=\"$<TARGET_FILE_DIR:example_pipeline>\"")
