// Compiled into the runtime where CMake sees no flag that names the processor. arm-none-eabi-gcc
// then builds for ARMv4T, which links with Cortex-M code and faults on the first call.
#if defined(__ARM_ARCH_4T__)
#error "diracflow has no CPU flags: put -mcpu=... -mthumb in CMAKE_C_FLAGS or add_compile_options()"
#endif
