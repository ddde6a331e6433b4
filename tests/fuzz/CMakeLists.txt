# A project of its own, because libFuzzer needs clang. It compiles only what the targets reach.
# `./run fuzz` builds and runs it.
cmake_minimum_required(VERSION 3.21)
project(diracflow_fuzz LANGUAGES CXX)

find_package(dragonbox REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
get_filename_component(root ../.. ABSOLUTE)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
include(${root}/cmake/warnings.cmake)
include_directories(${root}/include ${root}/include/diracflow ${root}/lib)
# Tracing comparisons costs more runs than it gains here: the seeds hold the keywords.
add_compile_options(-O1 -gline-tables-only -ffunction-sections -D_GLIBCXX_ASSERTIONS
                    -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
                    -fno-sanitize-coverage=trace-cmp)

file(GLOB runtime CONFIGURE_DEPENDS ${root}/lib/runtime/*.cpp)
add_library(runtime OBJECT ${runtime})
target_compile_options(runtime PRIVATE -O0) # its kernels are slow to optimize with sanitizers

# Whole folders, so that a new source needs no entry here, and one unit for each. The linker drops
# what no target reaches. No reader reaches the linear algebra, which is slow to compile.
add_library(readers STATIC ${root}/lib/spectral/filters.cpp ${root}/lib/stream/raw_frames.cpp)
foreach(folder base network plan io)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${root}/lib/${folder}/*.cpp)
    foreach(source IN LISTS sources)
        file(STRINGS ${source} algebra REGEX "^#include <(armadillo|Eigen/|diracflow/design/operators)")
        if(NOT algebra)
            target_sources(readers PRIVATE ${source})
            set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
        endif()
    endforeach()
endforeach()
# What `inspect` asks of a plan.
foreach(name stages/cost_model tracking/track_description tracking/track_model tracking/track_response
        tracking/track_signal worst_frame)
    target_sources(readers PRIVATE ${root}/lib/design/${name}.cpp)
    set_source_files_properties(${root}/lib/design/${name}.cpp PROPERTIES UNITY_GROUP design)
endforeach()
target_link_libraries(readers PRIVATE dragonbox::dragonbox FastFloat::fast_float fmt::fmt
                                      nlohmann_json::nlohmann_json)
set_target_properties(readers PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

add_executable(fuzz entry.cpp logs.cpp plan.cpp readers.cpp)
set_target_properties(fuzz PROPERTIES UNITY_BUILD ON)
target_link_libraries(fuzz PRIVATE readers runtime fmt::fmt)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer,address,undefined -Wl,--gc-sections)
diracflow_warnings(fuzz)
