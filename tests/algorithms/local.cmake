# Processors that cannot run Tram's kernels take the other path through the BLAS wrapper.
add_test(NAME ${target}_plain_blas COMMAND ${target} "[blas]")
set_tests_properties(${target}_plain_blas PROPERTIES ENVIRONMENT TRAM_KERNELS=blas TIMEOUT 600 LABELS algorithms)
