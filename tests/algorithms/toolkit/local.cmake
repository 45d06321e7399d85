target_sources(${target} PRIVATE algorithms/dense.cpp)
