# 32-bit RISC-V with a single-precision FPU.
set(cpu_flags "-march=rv32imafc -mabi=ilp32f")
set(qemu_cpu rv32,d=false)
include(${CMAKE_CURRENT_LIST_DIR}/common/riscv.cmake)
