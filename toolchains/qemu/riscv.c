/* Start-up code for RISC-V in machine mode. */
#include "bare_metal.h"
#include "platform.h"

static uint32_t count_at_start;

__attribute__((naked, section(".vectors"))) void platform_reset(void) {
    __asm__(".option arch, +zicsr\n" /* -march=rv32imc does not imply it */
            "la sp, platform_stack_top\n"
            "la t0, platform_fault\n"
            "csrw mtvec, t0\n"
            "li t0, 0x2000\n" /* mstatus.FS: the FPU, if there is one */
            "csrs mstatus, t0\n"
            "j platform_run");
}

/* The emulator knows the call by these three instructions, uncompressed and on one page. */
void platform_semihost(uint32_t operation, const void* argument) {
    register uint32_t a0 __asm__("a0") = operation;
    register const void* a1 __asm__("a1") = argument;
    __asm__ volatile(".balign 16\n"
                     ".option push\n"
                     ".option norvc\n"
                     "slli zero, zero, 0x1f\n"
                     "ebreak\n"
                     "srai zero, zero, 7\n"
                     ".option pop"
                     : "+r"(a0)
                     : "r"(a1)
                     : "memory");
}

static uint32_t instructions_retired(void) {
    uint32_t count = 0;
    __asm__ volatile(".option arch, +zicsr\n csrr %0, minstret" : "=r"(count));
    return count;
}

void platform_start_count(void) {
    count_at_start = instructions_retired();
}

uint32_t platform_stop_count(void) {
    return instructions_retired() - count_at_start;
}
