/* A 12-bit ADC with one input for each row of sensors.csv. */
#ifndef ADC_H
#define ADC_H

#include "bridge.h"

enum { ADC_FULL_SCALE = 4095 };

/* Converts every input once. */
void adc_scan(uint16_t counts[BRIDGE_INPUTS]);

#endif
