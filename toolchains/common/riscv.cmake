# What the 32-bit RISC-V toolchains share, on picolibc. Expects `cpu_flags` and `qemu_cpu`.
set(CMAKE_SYSTEM_PROCESSOR riscv32)
set(triple riscv64-unknown-elf)
# g++ would link a C++ library, which this toolchain lacks and the runtime does not need.
set(CMAKE_CXX_COMPILER ${triple}-gcc)
string(APPEND cpu_flags " --specs=picolibc.specs")
include(${CMAKE_CURRENT_LIST_DIR}/bare-metal.cmake)

set(CMAKE_CROSSCOMPILING_EMULATOR qemu-system-riscv32 -M virt -cpu ${qemu_cpu} -bios none
                                  ${qemu_options})
set(DIRACFLOW_QEMU_STARTUP riscv.c)
set(DIRACFLOW_QEMU_FLASH 0x80000000 4M)
set(DIRACFLOW_QEMU_RAM 0x80400000 4M)
