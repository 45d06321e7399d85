target_sources(${target} PRIVATE cluster/shell.cpp)
