# What the bare-metal toolchains share. Expects `triple` and `cpu_flags`.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER ${triple}-gcc)
set(CMAKE_C_FLAGS_INIT "${cpu_flags} -ffunction-sections -fdata-sections")
set(CMAKE_CXX_FLAGS_INIT "${CMAKE_C_FLAGS_INIT} -fno-exceptions -fno-rtti")
set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,--gc-sections)
set(CMAKE_EXECUTABLE_SUFFIX_C .elf)
set(CMAKE_EXECUTABLE_SUFFIX_CXX .elf)
# A program does not link without a board's start-up code.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

# With -icount shift=0 every instruction takes 1 ns, so a timer counts instructions.
set(qemu_options -display none -monitor none -serial stdio -semihosting -icount shift=0,sleep=off
                 -kernel)
