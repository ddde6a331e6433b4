# The Arduino Uno's ATmega328P, at 16 MHz, under simavr. It runs standalone code, but not the
# runtime, which needs C++17 and a 32-bit int.
set(CMAKE_SYSTEM_PROCESSOR avr)
set(triple avr)
set(CMAKE_CXX_COMPILER avr-g++)
set(cpu_flags -mmcu=atmega328p)
include(${CMAKE_CURRENT_LIST_DIR}/common/bare-metal.cmake)

set(CMAKE_CROSSCOMPILING_EMULATOR simavr -m atmega328p -f 16000000)
set(DIRACFLOW_QEMU_STARTUP avr.c)
