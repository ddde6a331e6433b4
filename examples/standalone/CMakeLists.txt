# Runs what `diracflow export --name rig --standalone` wrote on an emulated core:
#
#   cmake -S examples/standalone -B build/rig --toolchain "$PWD/toolchains/cortex-m4f.cmake" \
#         -DRIG=FOLDER -DFRAMES=LOG.csv
#   cmake --build build/rig --target run
cmake_minimum_required(VERSION 3.21)
project(standalone LANGUAGES C)

set(RIG "" CACHE PATH "The folder that holds rig.c and rig.h")
set(FRAMES "" CACHE FILEPATH "A CSV log with a header, whose first rows are filtered")
set(FRAME_COUNT 3 CACHE STRING "How many rows")
if(NOT EXISTS ${RIG}/rig.h OR NOT EXISTS "${FRAMES}")
    message(FATAL_ERROR "Give -DRIG=, the folder of `diracflow export --name rig --standalone`, "
                        "and -DFRAMES=, a CSV log with a column for each sensor")
endif()
include(frames.cmake)

# On real hardware, your vendor's start-up code and linker script take this one's place.
add_subdirectory(../../toolchains/qemu qemu)

add_executable(rig main.c ${RIG}/rig.c)
target_include_directories(rig PRIVATE ${RIG} ${PROJECT_BINARY_DIR})
target_compile_options(rig PRIVATE -O2)
target_link_libraries(rig PRIVATE qemu_platform)

add_custom_target(run COMMAND rig USES_TERMINAL)
