# 32-bit RISC-V with a single-precision FPU, on picolibc.
set(CMAKE_SYSTEM_PROCESSOR riscv32)
set(triple riscv64-unknown-elf)
# g++ would link a C++ library, which this toolchain lacks and the runtime does not need.
set(CMAKE_CXX_COMPILER ${triple}-gcc)
set(cpu_flags "-march=rv32imafc -mabi=ilp32f --specs=picolibc.specs")
include(${CMAKE_CURRENT_LIST_DIR}/common/bare-metal.cmake)

set(CMAKE_CROSSCOMPILING_EMULATOR qemu-system-riscv32 -M virt -cpu rv32,d=false -bios none
                                  ${qemu_options})
set(DIRACFLOW_QEMU_STARTUP riscv.c)
set(DIRACFLOW_QEMU_FLASH 0x80000000 4M)
set(DIRACFLOW_QEMU_RAM 0x80400000 4M)
