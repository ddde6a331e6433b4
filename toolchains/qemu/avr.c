/* The platform on an ATmega328P, where avr-libc does the start-up. simavr prints what the UART
 * sends, a line at a time, and stops when the processor sleeps with interrupts off. */
#include "platform.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static volatile uint16_t overflows;

ISR(TIMER1_OVF_vect) {
    ++overflows;
}

__attribute__((constructor)) static void start_uart(void) {
    UCSR0A = _BV(U2X0);
    UCSR0B = _BV(TXEN0);
}

__attribute__((destructor)) static void stop(void) {
    cli();
    sleep_enable();
    sleep_cpu();
}

void platform_print(const char* text) {
    for (; *text != '\0'; ++text) {
        /* At 2 Mbit/s a byte takes 80 cycles. simavr would pause on each poll of the status. */
        __builtin_avr_delay_cycles(200);
        UDR0 = (uint8_t)*text;
    }
}

void platform_start_count(void) {
    overflows = 0;
    TCNT1 = 0;
    TIMSK1 = _BV(TOIE1);
    sei();
    TCCR1B = _BV(CS10);
}

uint32_t platform_stop_count(void) {
    cli();
    const uint16_t cycles = TCNT1;
    const uint16_t pending = (TIFR1 & _BV(TOV1)) != 0 && cycles < 0x8000u;
    TCCR1B = 0;
    TIFR1 = _BV(TOV1);
    return (uint32_t)(overflows + pending) << 16 | cycles;
}
