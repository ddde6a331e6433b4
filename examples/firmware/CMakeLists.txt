# cmake -S examples/firmware -B build/firmware --toolchain "$PWD/toolchains/cortex-m4f.cmake"
# cmake --build build/firmware --target run
cmake_minimum_required(VERSION 3.21)
project(logger LANGUAGES C CXX)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE MinSizeRel)
endif()

add_subdirectory(../.. diracflow)
diracflow_add_plan(bridge NETWORK bridge.cir SENSORS sensors.csv SELF_TEST)

# On real hardware, your vendor's start-up code and linker script take this one's place.
add_subdirectory(../../toolchains/qemu qemu)

add_executable(logger main.c adc.c uart.c)
target_link_libraries(logger PRIVATE bridge qemu_platform)
diracflow_warnings(logger)

add_custom_target(run COMMAND logger USES_TERMINAL)
