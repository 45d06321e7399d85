# The mock is linked first, so that it takes the calls that it defines.
add_library(mock_blas SHARED "${folder_path}/mock/blas.cpp")
tram_configure(mock_blas)
target_link_libraries(mock_blas PRIVATE Tram::blas ${CMAKE_DL_LIBS})
get_target_property(libraries ${target} LINK_LIBRARIES)
set_target_properties(${target} PROPERTIES LINK_LIBRARIES "mock_blas;${libraries}")
