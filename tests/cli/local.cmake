target_sources(${target} PRIVATE cluster/shell.cpp "${PROJECT_SOURCE_DIR}/cli/src/progress_bar.cpp")
