# Builds the folder CODE, which write_program() of tests/support/compiled.hpp filled.
cmake_minimum_required(VERSION 3.21)
project(standalone LANGUAGES C)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)

add_subdirectory(../../../toolchains/qemu qemu)
add_executable(image ${CODE}/main.c)
target_compile_options(image PRIVATE -O1)
target_link_libraries(image PRIVATE qemu_platform)
target_link_options(image PRIVATE -static)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL avr)
    set(soft_float m c)
endif()

file(GLOB headers ${CODE}/*.h)
foreach(header IN LISTS headers)
    cmake_path(GET header STEM name)
    add_library(${name} OBJECT ${CODE}/${name}.c)
    target_compile_options(${name} PRIVATE ${OPTIMIZE} -Wall -Wextra -Wconversion -Wdouble-promotion
                           -Wpedantic -Wshadow -Werror)
    target_link_libraries(image PRIVATE ${name})

    # The filter with all that it needs and nothing else. There is no C library to need, but on an
    # AVR, where that holds the soft float.
    add_executable(${name}_alone $<TARGET_OBJECTS:${name}>)
    target_link_options(${name}_alone PRIVATE -nostdlib -static LINKER:--gc-sections
                        LINKER:--build-id=none LINKER:--entry=${name}_process)
    target_link_libraries(${name}_alone PRIVATE ${soft_float} gcc)
    set_target_properties(${name}_alone PROPERTIES SUFFIX .alone OUTPUT_NAME ${name})
endforeach()

list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
file(GENERATE OUTPUT tools.sh CONTENT "\
emulator='${emulator}'
nm='${CMAKE_NM}'
image='$<TARGET_FILE:image>'
")
