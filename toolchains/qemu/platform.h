/* What a program gets from an emulated target. QEMU exits with main's result. */
#ifndef PLATFORM_H
#define PLATFORM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Writes to the emulator's standard error. */
void platform_print(const char* text);

/* Count instructions, to within one timer tick, for up to half a billion. An AVR counts its
 * cycles instead. On Linux there is no
 * counter: the result is 0, and the two calls mark a stretch of the emulator's trace. */
void platform_start_count(void);
uint32_t platform_stop_count(void);

#ifdef __cplusplus
}
#endif

#endif
