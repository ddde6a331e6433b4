/* An Arduino Uno under simavr, whose own command cannot put a voltage on a pin.
 *
 *     uno SKETCH.elf MILLISECONDS A0 A1 ...
 *
 * runs it for so long with those millivolts on its analog pins, and prints what it sends. */
#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#include <stdio.h>
#include <stdlib.h>

static void print_byte(avr_irq_t* irq, uint32_t byte, void* unused) {
    (void)irq;
    (void)unused;
    putchar((int)byte);
}

int main(int argc, char** argv) {
    static elf_firmware_t sketch;
    avr_t* const avr = avr_make_mcu_by_name("atmega328p");
    if (argc < 3 || avr == NULL || elf_read_firmware(argv[1], &sketch) != 0) {
        return 1;
    }
    avr_init(avr);
    avr_load_firmware(avr, &sketch);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = 5000;
    uint32_t no_echo_and_no_pauses = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_and_no_pauses);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            print_byte, NULL);
    for (int pin = 0; pin + 3 < argc; ++pin) {
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin),
                      (uint32_t)strtoul(argv[pin + 3], NULL, 10));
    }
    const avr_cycle_count_t cycles = strtoull(argv[2], NULL, 10) * (avr->frequency / 1000);
    while (avr->cycle < cycles) {
        if (avr_run(avr) == cpu_Crashed) {
            return 1;
        }
    }
    return 0;
}
