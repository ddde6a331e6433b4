# qemu_platform: start-up code and a memory map for the emulated board that the toolchain names.
# Link it to a program, and CMAKE_CROSSCOMPILING_EMULATOR runs that program.
if(NOT DIRACFLOW_QEMU_STARTUP)
    message(FATAL_ERROR "Configure with one of the files in diracflow's toolchains/ folder")
endif()

add_library(qemu_platform OBJECT ${DIRACFLOW_QEMU_STARTUP})
target_include_directories(qemu_platform PUBLIC .)
diracflow_warnings(qemu_platform)

if(DIRACFLOW_QEMU_FLASH)
    list(JOIN DIRACFLOW_QEMU_FLASH ", LENGTH = " flash)
    list(JOIN DIRACFLOW_QEMU_RAM ", LENGTH = " ram)
    configure_file(image.ld.in image.ld @ONLY)
    set(script ${CMAKE_CURRENT_BINARY_DIR}/image.ld)
    target_sources(qemu_platform PRIVATE bare_metal.c)
    target_compile_definitions(qemu_platform PUBLIC PLATFORM_CLOCK_MHZ=${DIRACFLOW_QEMU_CLOCK_MHZ})
    target_link_options(qemu_platform INTERFACE -nostartfiles -T${script})
    set_target_properties(qemu_platform PROPERTIES INTERFACE_LINK_DEPENDS ${script})
endif()
