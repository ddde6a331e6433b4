/* The platform on Linux, where the C library does the start-up. */
#include "platform.h"

#include <stdio.h>

void platform_print(const char* text) {
    fputs(text, stderr);
}

void platform_start_count(void) {}

uint32_t platform_stop_count(void) {
    return 0;
}
