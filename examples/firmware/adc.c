/* The emulated board has no ADC, so this file plays the bridge, its noise and two faults. */
#include "adc.h"

enum { MID_SCALE = 2048, SATURATED_SCAN = 5, FAULTY_SCAN = 9 };

/* Counts for each volt at the top: one count is 1 mV or 1 uA. */
static const struct {
    int32_t zero;
    int32_t per_volt;
} wiring[BRIDGE_INPUTS] = {
    [BRIDGE_IN_V_TOP] = {0, 1000},       [BRIDGE_IN_V_LEFT] = {0, 612},
    [BRIDGE_IN_V_RIGHT] = {0, 490},      [BRIDGE_IN_I_R1] = {MID_SCALE, 388},
    [BRIDGE_IN_I_R2] = {MID_SCALE, 232}, [BRIDGE_IN_I_R4] = {MID_SCALE, 490},
};

/* Uniform in [-17, 17], which is a sigma of 10 counts. */
static int32_t noise(void) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (int32_t)((state >> 16) % 35u) - 17;
}

void adc_scan(uint16_t counts[BRIDGE_INPUTS]) {
    static int32_t scan;
    const int32_t top_mv = 2000 + 100 * (scan % 16);
    for (int k = 0; k < BRIDGE_INPUTS; ++k) {
        counts[k] = (uint16_t)(wiring[k].zero + wiring[k].per_volt * top_mv / 1000 + noise());
    }
    if (scan == SATURATED_SCAN) {
        counts[BRIDGE_IN_V_LEFT] = ADC_FULL_SCALE;
    }
    if (scan == FAULTY_SCAN) {
        counts[BRIDGE_IN_V_TOP] += 300;
    }
    ++scan;
}
