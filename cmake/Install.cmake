# cmake --install: the libraries, their headers, the files that find them, and the command.
# The linear algebra is exported apart from the rest, so that a program without it needs no BLAS.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/Tram")
set(staging "${PROJECT_BINARY_DIR}/staging")
file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")

# Installs the given layers as one export set, with the pkg-config file <pc_name>.pc.
function(tram_install_layers export pc_name)
  foreach(layer IN LISTS ARGN)
    install(TARGETS tram_${layer} EXPORT ${export} INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
    if(IS_DIRECTORY "${PROJECT_SOURCE_DIR}/${layer}/include")
      install(DIRECTORY "${PROJECT_SOURCE_DIR}/${layer}/include/" TYPE INCLUDE)
    endif()
  endforeach()
  install(EXPORT ${export} NAMESPACE Tram:: DESTINATION "${package_dir}")
  configure_file("cmake/${pc_name}.pc.in" "${staging}/${pc_name}.pc" @ONLY)
  install(FILES "${staging}/${pc_name}.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
endfunction()

# Installs what `tram <arguments>` prints.
function(tram_install_output arguments directory name)
  install(CODE "execute_process(COMMAND \"$<TARGET_FILE:tram>\" ${arguments} OUTPUT_FILE \"${staging}/${name}\"
                                COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES "${staging}/${name}" DESTINATION "${directory}")
endfunction()

tram_install_layers(TramNetconfigTargets tram-netconfig runtime channels netconfig)
if(TRAM_ALGORITHMS)
  if(TRAM_LAPACKE_FOUND)
    set(pc_lapacke_module lapacke)
  elseif(TRAM_LAPACKE_LIBRARY)
    cmake_path(GET TRAM_LAPACKE_LIBRARY PARENT_PATH lapacke_folder)
    set(pc_lapacke_flags "-L${lapacke_folder} -llapacke")
  endif()
  tram_install_layers(TramAlgorithmsTargets tram algorithms tram)
endif()
if(TARGET tram_mpi)
  install(TARGETS tram_mpi EXPORT TramMpiTargets LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}/tram")
  install(DIRECTORY mpi/include/ TYPE INCLUDE)
  install(EXPORT TramMpiTargets NAMESPACE Tram:: DESTINATION "${package_dir}")
endif()
write_basic_package_version_file("${staging}/TramConfigVersion.cmake" COMPATIBILITY SameMajorVersion)
install(FILES cmake/TramConfig.cmake cmake/TramBlas.cmake "${staging}/TramConfigVersion.cmake" DESTINATION "${package_dir}")

set(doc_dir "${CMAKE_INSTALL_DATAROOTDIR}/doc/tram")
install(FILES LICENSE DESTINATION "${doc_dir}" RENAME copyright)
install(FILES README.md DESTINATION "${doc_dir}" OPTIONAL)
install(DIRECTORY docs examples DESTINATION "${doc_dir}" OPTIONAL)

install(FILES scripts/tram.gdb DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/tram")

if(TARGET tram)
  install(TARGETS tram)
  tram_install_output(manual "${CMAKE_INSTALL_MANDIR}/man1" tram.1)
  tram_install_output("completion bash" "${CMAKE_INSTALL_DATAROOTDIR}/bash-completion/completions" tram)
  tram_install_output("completion fish" "${CMAKE_INSTALL_DATAROOTDIR}/fish/vendor_completions.d" tram.fish)
  # Debian's zsh looks in one folder under /usr, and in the usual one under any other prefix.
  tram_install_output("completion zsh" "${CMAKE_INSTALL_DATAROOTDIR}/zsh/vendor-completions" _tram)
  tram_install_output("completion zsh" "${CMAKE_INSTALL_DATAROOTDIR}/zsh/site-functions" _tram)
endif()
