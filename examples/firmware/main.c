/* A data logger on bare metal. A timer interrupt fills one half of a double buffer with ADC counts
 * while the main loop filters the other half and writes the results to the UART. */
#include "adc.h"
#include "bridge.h"
#include "cortex_m.h"
#include "uart.h"

#include <stdatomic.h>

enum { SCANS_A_SECOND = 100, SCANS_A_BLOCK = 4, BLOCKS_TO_LOG = 3 };

static uint16_t counts[2][SCANS_A_BLOCK][BRIDGE_INPUTS];
/* The interrupt writes the first and the last, and the main loop the second. */
static atomic_uint blocks_filled, blocks_logged, scans_lost;

DIRACFLOW_ALIGNED static unsigned char workspace[BRIDGE_WORKSPACE_BYTES];
static diracflow_filter filter;

void SysTick_Handler(void) {
    static unsigned scan;
    if (blocks_filled - blocks_logged == 2) {
        ++scans_lost; /* the main loop still holds this half */
        return;
    }
    adc_scan(counts[blocks_filled % 2][scan]);
    if (++scan == SCANS_A_BLOCK) {
        scan = 0;
        ++blocks_filled;
    }
}

static void start_timer(void) {
    SYSTICK_RELOAD = PLATFORM_CLOCK_MHZ * 1000000u / SCANS_A_SECOND - 1;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = SYSTICK_ENABLE | SYSTICK_INTERRUPT | SYSTICK_CORE_CLOCK;
}

static void log_field(float value) {
    uart_text(",");
    uart_number((int32_t)(value < 0 ? value - 0.5f : value + 0.5f));
}

static void log_scan(const uint16_t scan[BRIDGE_INPUTS]) {
    float in[BRIDGE_INPUTS];
    uint8_t saturated[BRIDGE_INPUTS];
    /* The plan holds each sensor's gain and offset, so counts go in as they are. */
    for (int k = 0; k < BRIDGE_INPUTS; ++k) {
        in[k] = (float)scan[k];
        saturated[k] = scan[k] == 0 || scan[k] == ADC_FULL_SCALE;
    }

    float out[BRIDGE_OUTPUTS];
    diracflow_health health;
    const diracflow_status status =
        diracflow_process_checked(&filter, in, saturated, DIRACFLOW_DROP_SUSPECT, out, &health);

    uart_text(diracflow_status_name(status));
    if (status == DIRACFLOW_OK) {
        log_field(in[BRIDGE_IN_V_TOP]);
        log_field(out[BRIDGE_OUT_V_TOP] * 1e3f);
        log_field(out[BRIDGE_OUT_I_R5] * 1e6f); /* estimated: R5 has no sensor */
        log_field((float)health.missing);
        log_field((float)health.suspect);
    }
    uart_text("\n");
}

static int fail(const char* cause) {
    uart_text(cause);
    uart_text("\n");
    return 1;
}

int main(void) {
    uart_start();
    const diracflow_status status =
        diracflow_init(&filter, bridge_plan, BRIDGE_PLAN_BYTES, workspace, sizeof workspace);
    if (status != DIRACFLOW_OK) {
        return fail(diracflow_status_name(status));
    }
    float scratch[BRIDGE_OUTPUTS];
    if (bridge_self_test(&filter, scratch) != 0) {
        return fail("the self-test failed");
    }

    uart_text("status,raw_top_mV,top_mV,R5_uA,missing,suspect\n");
    start_timer();
    while (blocks_logged < BLOCKS_TO_LOG) {
        while (blocks_filled == blocks_logged) {
            __asm__ volatile("wfi");
        }
        for (int scan = 0; scan < SCANS_A_BLOCK; ++scan) {
            log_scan(counts[blocks_logged % 2][scan]);
        }
        ++blocks_logged;
    }
    return scans_lost == 0 ? 0 : fail("scans were lost");
}
