# What the Cortex-M toolchains share. Expects `cpu_flags` and `qemu_machine`.
set(CMAKE_SYSTEM_PROCESSOR arm)
set(triple arm-none-eabi)
set(CMAKE_CXX_COMPILER ${triple}-g++)
string(PREPEND cpu_flags "-mthumb ")
include(${CMAKE_CURRENT_LIST_DIR}/bare-metal.cmake)

set(CMAKE_CROSSCOMPILING_EMULATOR qemu-system-arm -M ${qemu_machine} ${qemu_options})
set(DIRACFLOW_QEMU_STARTUP cortex_m.c)
