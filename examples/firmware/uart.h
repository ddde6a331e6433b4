/* Blocking output on the first UART of an MPS2 board. */
#ifndef UART_H
#define UART_H

#include <stdint.h>

void uart_start(void);
void uart_text(const char* text);
void uart_number(int32_t number);

#endif
