find_package(doctest REQUIRED)
include(${doctest_DIR}/doctest.cmake)

set(DIRACFLOW_DATA_DIR ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH
    "Public data sets; the tests that need them are skipped without")

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(diracflow_test_support STATIC ${support})
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(diracflow_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(diracflow_test_support PUBLIC diracflow_tools doctest::doctest)
target_compile_definitions(diracflow_test_support
    PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
    PRIVATE DIRACFLOW_SOURCE_DIR="${PROJECT_SOURCE_DIR}" DIRACFLOW_DATA_DIR="${DIRACFLOW_DATA_DIR}"
            DIRACFLOW_COMMAND="$<TARGET_FILE:diracflow>")
diracflow_warnings(diracflow_test_support)

add_custom_target(host_tests DEPENDS paper release_design release_firmware)

# One program for each folder of lib, and one for the promises to earlier releases.
foreach(suite runtime base network spectral estimation plan design analysis io stream codegen report
        cli release)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${suite}/*_test.cpp)
    if(NOT sources)
        continue()
    endif()
    add_executable(${suite}_tests ${sources})
    target_link_libraries(${suite}_tests PRIVATE diracflow_test_support)
    # The heavy work is in the libraries; optimizing assertions only slows the build.
    target_compile_options(${suite}_tests PRIVATE -O0)
    add_dependencies(${suite}_tests diracflow)
    add_dependencies(host_tests ${suite}_tests)
    diracflow_warnings(${suite}_tests)
    doctest_discover_tests(${suite}_tests TEST_PREFIX "${suite}: "
                           PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED:")
endforeach()

add_subdirectory(release)
add_subdirectory(bench)
add_subdirectory(tracking_bench)

# These build their own programs, which a sanitizer in this build would not see.
if(NOT DIRACFLOW_SANITIZED)
    add_subdirectory(docs)
    add_subdirectory(firmware)
endif()
