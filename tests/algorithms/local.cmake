# Processors that cannot run Tram's kernels take the other path through the BLAS wrapper.
add_test(NAME ${target}_plain_blas COMMAND ${target} "[blas]")
set_tests_properties(${target}_plain_blas PROPERTIES ENVIRONMENT TRAM_KERNELS=blas TIMEOUT 600 LABELS algorithms)

# The methods use only what a user's algorithm can.
set(methods arrays multiply lu cholesky qr tridiagonal solve lstsq eigen svd)
add_test(NAME ${target}_public_api_only
  COMMAND sh -c "grep -rnw detail \"$@\"; test $? -eq 1" sh ${methods}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}/algorithms/src")
set_tests_properties(${target}_public_api_only PROPERTIES LABELS algorithms)
