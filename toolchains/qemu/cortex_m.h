/* The SysTick timer, which every emulated Cortex-M board has. It counts down. */
#ifndef CORTEX_M_H
#define CORTEX_M_H

#include <stdint.h>

#define SYSTICK_CONTROL (*(volatile uint32_t*)0xE000E010u)
#define SYSTICK_RELOAD (*(volatile uint32_t*)0xE000E014u)
#define SYSTICK_VALUE (*(volatile uint32_t*)0xE000E018u)
enum { SYSTICK_ENABLE = 1, SYSTICK_INTERRUPT = 2, SYSTICK_CORE_CLOCK = 4, SYSTICK_MAX = 0xFFFFFF };

/* A program that turns the interrupt on defines this. */
void SysTick_Handler(void);

#endif
