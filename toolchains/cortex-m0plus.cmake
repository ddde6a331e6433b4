# Cortex-M0+, soft float. QEMU's micro:bit has an M0, with the same instructions. It is given
# more than its own 16 KB of RAM.
set(cpu_flags "-mcpu=cortex-m0plus -mfloat-abi=soft")
set(qemu_machine microbit -global nrf51-soc.sram-size=0x40000)
set(DIRACFLOW_QEMU_FLASH 0 256K)
set(DIRACFLOW_QEMU_RAM 0x20000000 256K)
set(DIRACFLOW_QEMU_CLOCK_MHZ 16)
include(${CMAKE_CURRENT_LIST_DIR}/common/cortex-m.cmake)
