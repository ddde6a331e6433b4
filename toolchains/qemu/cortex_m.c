/* Start-up code for Cortex-M. */
#include "cortex_m.h"
#include "bare_metal.h"
#include "platform.h"

#define COPROCESSOR_ACCESS (*(volatile uint32_t*)0xE000ED88u)

extern char platform_stack_top[];

__attribute__((weak)) void SysTick_Handler(void) {
    platform_fault();
}

/* The other faults are off after reset, so each of them arrives as a hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
    void* stack;
    void (*reset)(void);
    void (*non_maskable)(void);
    void (*hard_fault)(void);
    void (*unused[11])(void);
    void (*systick)(void);
} vectors = {platform_stack_top, platform_reset, platform_fault, platform_fault, {0},
             SysTick_Handler};

void platform_reset(void) {
#ifdef __ARM_FP
    COPROCESSOR_ACCESS |= 0xFu << 20; /* the FPU, and Helium with it */
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
    platform_run();
}

void platform_semihost(uint32_t operation, const void* argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void* r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void platform_start_count(void) {
    SYSTICK_RELOAD = SYSTICK_MAX;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_ENABLE | SYSTICK_CORE_CLOCK;
}

uint32_t platform_stop_count(void) {
    const uint32_t ticks = (0u - SYSTICK_VALUE) & SYSTICK_MAX;
    SYSTICK_CONTROL = 0;
    return (uint32_t)((uint64_t)ticks * 1000u / PLATFORM_CLOCK_MHZ);
}
