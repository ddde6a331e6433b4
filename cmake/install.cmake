# cmake --install: the libraries, the command, the CMake package and the pkg-config files.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/diracflow)
file(RELATIVE_PATH pkgconfig_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(sources_dir ${CMAKE_INSTALL_DATADIR}/diracflow)
file(RELATIVE_PATH package_to_sources ${CMAKE_INSTALL_FULL_LIBDIR}/cmake/diracflow
     ${CMAKE_INSTALL_FULL_DATADIR}/diracflow)

# Each part has its own targets file, so that the runtime can be found without Armadillo.
function(diracflow_install_part part target)
    install(TARGETS ${target} EXPORT ${part})
    install(EXPORT ${part} NAMESPACE diracflow:: FILE diracflow-${part}-targets.cmake
            DESTINATION ${package_dir})
endfunction()

function(diracflow_install_pkgconfig name)
    configure_file(cmake/${name}.pc.in ${name}.pc @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

diracflow_install_part(runtime diracflow_runtime)
diracflow_install_pkgconfig(diracflow)
install(FILES include/diracflow/diracflow.h include/diracflow/diracflow.hpp
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/diracflow)

configure_file(cmake/diracflow-config.cmake.in diracflow-config.cmake @ONLY)
configure_file(cmake/diracflow-config-version.cmake.in diracflow-config-version.cmake @ONLY)
# A program written for any earlier version still works.
write_basic_package_version_file(diracflow-version-rule.cmake COMPATIBILITY SameMajorVersion
                                 ARCH_INDEPENDENT)
install(FILES ${PROJECT_BINARY_DIR}/diracflow-config.cmake
              ${PROJECT_BINARY_DIR}/diracflow-config-version.cmake
              ${PROJECT_BINARY_DIR}/diracflow-version-rule.cmake cmake/add_plan.cmake
        DESTINATION ${package_dir})

if(NOT DIRACFLOW_HOST)
    return()
endif()

diracflow_install_part(design diracflow_design)
diracflow_install_part(command diracflow)
diracflow_install_pkgconfig(diracflow-design)
install(DIRECTORY include/diracflow/design DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/diracflow)

# share/diracflow is a checkout without the host's code: the examples run in it, and a cross build
# gets the runtime from it by add_subdirectory.
install(FILES CMakeLists.txt DESTINATION ${sources_dir})
install(DIRECTORY cmake examples toolchains DESTINATION ${sources_dir} USE_SOURCE_PERMISSIONS
        OPTIONAL PATTERN paper EXCLUDE)
install(DIRECTORY lib/runtime DESTINATION ${sources_dir}/lib)
install(DIRECTORY include DESTINATION ${sources_dir})
install(DIRECTORY docs TYPE DOC OPTIONAL)
install(FILES README.md TYPE DOC OPTIONAL)
install(CODE "set(docs \"${CMAKE_INSTALL_DOCDIR}\")\nset(sources \"${sources_dir}\")")
install(SCRIPT cmake/install_links.cmake)

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_CONTACT "diracflow developers")
    set(CPACK_PACKAGE_DESCRIPTION
        "The diracflow command, the runtime and design libraries, their headers, and examples.")
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION science)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    # Only a program that links the design library needs these.
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libarmadillo-dev, libopenblas-dev, libfmt-dev")
    include(CPack)
endif()
