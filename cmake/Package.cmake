# `cpack` in the build folder makes a .deb of all that is installed.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME tram)
set(CPACK_PACKAGE_CONTACT "The Tram project")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "A C++20 runtime of processes and channels that span threads and hosts, the\n\
linear algebra that runs on it, and the tram command.")
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)

# The command's needs are read from its binary. The libraries are static, so their users need what they link to.
# A package that is built beside an MPI depends on it; -DTRAM_MPI=OFF gives one that does not.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "pkg-config, libfmt-dev, libboost-context-dev, libzmq3-dev")
if(TRAM_ALGORITHMS)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libopenblas-pthread-dev, liblapacke-dev, zlib1g-dev")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "graphviz, libarchive-dev, libmatio-dev, libhdf5-dev, libzstd-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "g++, cmake, openssh-client")
include(CPack)
