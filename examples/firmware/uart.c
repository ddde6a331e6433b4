#include "uart.h"

struct cmsdk_uart {
    uint32_t data, state, control, interrupts, baud_divider;
};
#define UART ((volatile struct cmsdk_uart*)0x40004000u)
enum { STATE_TRANSMIT_FULL = 1, CONTROL_TRANSMIT = 1, BAUD = 115200 };

void uart_start(void) {
    UART->baud_divider = PLATFORM_CLOCK_MHZ * 1000000u / BAUD;
    UART->control = CONTROL_TRANSMIT;
}

void uart_text(const char* text) {
    for (; *text != '\0'; ++text) {
        while (UART->state & STATE_TRANSMIT_FULL) {
        }
        UART->data = (uint8_t)*text;
    }
}

void uart_number(int32_t number) {
    char text[12] = {0};
    char* first = &text[sizeof text - 1];
    uint32_t size = number < 0 ? 0u - (uint32_t)number : (uint32_t)number;
    do {
        *--first = (char)('0' + size % 10);
        size /= 10;
    } while (size != 0);
    if (number < 0) {
        *--first = '-';
    }
    uart_text(first);
}
