/* The C start-up and the console that Cortex-M and RISC-V share, through semihosting. */
#include "bare_metal.h"
#include "platform.h"

#include <string.h>

enum { SYS_WRITE0 = 0x04, SYS_EXIT_EXTENDED = 0x20, APPLICATION_EXIT = 0x20026, FAULT_CODE = 70 };

extern char platform_data_start[], platform_data_end[], platform_data_source[];
extern char platform_bss_start[], platform_bss_end[];

int main(void);

static void stop(int code) {
    const uint32_t reason[2] = {APPLICATION_EXIT, (uint32_t)code};
    platform_semihost(SYS_EXIT_EXTENDED, reason);
}

void platform_print(const char* text) {
    platform_semihost(SYS_WRITE0, text);
}

void platform_run(void) {
    memcpy(platform_data_start, platform_data_source,
           (uintptr_t)platform_data_end - (uintptr_t)platform_data_start);
    memset(platform_bss_start, 0, (uintptr_t)platform_bss_end - (uintptr_t)platform_bss_start);
    stop(main());
}

/* Aligned, because RISC-V takes its address as the trap vector. */
__attribute__((aligned(4))) void platform_fault(void) {
    platform_print("processor fault\n");
    stop(FAULT_CODE);
}
