# Cortex-M4 with its single-precision FPU.
set(cpu_flags "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard")
set(qemu_machine mps2-an386)
set(DIRACFLOW_QEMU_FLASH 0 4M)
set(DIRACFLOW_QEMU_RAM 0x20000000 4M)
set(DIRACFLOW_QEMU_CLOCK_MHZ 25)
include(${CMAKE_CURRENT_LIST_DIR}/common/cortex-m.cmake)
