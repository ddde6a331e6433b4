/* Between bare_metal.c and each processor's start-up code. */
#ifndef BARE_METAL_H
#define BARE_METAL_H

#include <stdint.h>

/* The processor's entry point, and its way to call the emulator. */
void platform_reset(void);
void platform_semihost(uint32_t operation, const void* argument);

/* Sets up static data, runs main, and stops the emulator. */
void platform_run(void);
/* Stops the emulator with a failure. */
void platform_fault(void);

#endif
