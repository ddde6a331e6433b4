# The test images of a cross build. DIRACFLOW_TRIALS is a file that ../harness/trials.cpp wrote.
add_subdirectory(${PROJECT_SOURCE_DIR}/toolchains/qemu qemu)

add_executable(trials main.cpp exercise.cpp ${DIRACFLOW_TRIALS})
target_include_directories(trials PRIVATE .)
target_compile_features(trials PRIVATE cxx_std_17)
target_link_libraries(trials PRIVATE diracflow::runtime qemu_platform)
# The dynamic linker would add its own stack and instructions to the runtime's.
target_link_options(trials PRIVATE -static)
diracflow_warnings(trials)

# Images that hold these calls and all that they need, and nothing else: for sizes and symbols.
function(runtime_image name)
    add_executable(${name} empty.c)
    list(TRANSFORM ARGN PREPEND LINKER:--require-defined=diracflow_)
    target_link_options(${name} PRIVATE -nostartfiles LINKER:--gc-sections
                        LINKER:--entry=diracflow_process ${ARGN})
    target_link_libraries(${name} PRIVATE diracflow::runtime)
endfunction()

set(float32_calls init process process_checked process_batch retune coefficients use_kernel)
list(TRANSFORM float32_calls APPEND _f64 OUTPUT_VARIABLE float64_calls)
set(other_calls query status_name kernel_name input_name output_name batch_workspace_bytes)
runtime_image(minimal init_minimal process)
runtime_image(least init process)
runtime_image(float32 ${float32_calls} ${other_calls})
list(TRANSFORM float32_calls REPLACE "^init$" init_minimal OUTPUT_VARIABLE minimal_calls)
runtime_image(float32_minimal ${minimal_calls} ${other_calls})
runtime_image(everything ${float32_calls} ${float64_calls} ${other_calls})

list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/tools.sh CONTENT "\
emulator='${emulator}'
nm='${CMAKE_NM}'
library='$<TARGET_FILE:diracflow_runtime>'
trials='$<TARGET_FILE:trials>'
minimal='$<TARGET_FILE:minimal>'
least='$<TARGET_FILE:least>'
float32='$<TARGET_FILE:float32>'
float32_minimal='$<TARGET_FILE:float32_minimal>'
everything='$<TARGET_FILE:everything>'
")
