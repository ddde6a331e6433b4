# Cortex-M55 with Helium.
set(cpu_flags "-mcpu=cortex-m55 -mfloat-abi=hard")
set(qemu_machine mps3-an547)
set(DIRACFLOW_QEMU_FLASH 0 512K)
set(DIRACFLOW_QEMU_CONSTANTS 0x28000000 8M) # QSPI flash
set(DIRACFLOW_QEMU_RAM 0x20000000 512K)
set(DIRACFLOW_QEMU_CLOCK_MHZ 32)
include(${CMAKE_CURRENT_LIST_DIR}/common/cortex-m.cmake)
