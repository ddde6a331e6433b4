# Tests that build other programs: images for each target, the examples, and users of the package.
file(GLOB helpers CONFIGURE_DEPENDS harness/*.cpp)
add_library(firmware_harness STATIC ${helpers} image/exercise.cpp)
target_include_directories(firmware_harness PUBLIC . ${PROJECT_SOURCE_DIR}/toolchains/qemu)
target_compile_definitions(firmware_harness PRIVATE DIRACFLOW_TRIAL_ON_HOST)
target_compile_options(firmware_harness PUBLIC -O0)
target_link_libraries(firmware_harness PUBLIC diracflow_test_support)
diracflow_warnings(firmware_harness)

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(firmware_tests ${sources})
target_link_libraries(firmware_tests PRIVATE firmware_harness)
target_compile_definitions(firmware_tests PRIVATE DIRACFLOW_BINARY_DIR="${PROJECT_BINARY_DIR}")
add_dependencies(firmware_tests diracflow)
diracflow_warnings(firmware_tests)
doctest_discover_tests(firmware_tests TEST_PREFIX "firmware: "
                       PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED:" LABELS firmware)

add_executable(footprint footprint.cpp)
target_link_libraries(footprint PRIVATE firmware_harness)
diracflow_warnings(footprint)
