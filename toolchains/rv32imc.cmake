# 32-bit RISC-V with no FPU, as in an ESP32-C3.
set(cpu_flags "-march=rv32imc -mabi=ilp32")
set(qemu_cpu rv32,f=false,d=false)
include(${CMAKE_CURRENT_LIST_DIR}/common/riscv.cmake)
