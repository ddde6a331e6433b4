// Reads three voltages of a resistor bridge, and prints a cleaner one, the current through R5,
// which has no sensor, and any pin whose reading does not fit the others. Make rig.h and rig.c
// first, in the folder above this one:
//
//     diracflow design bridge.cir --sensors sensors.csv --target mcu -o rig.plan
//     diracflow export rig.plan --name rig -o bridge --standalone --fixed 10 --with health --self-test
#include "rig.h"

static const float scales[RIG_OUTPUTS] = RIG_SCALES;
static rig_state state;
static rig_reading in[RIG_INPUTS];
static rig_result out[RIG_OUTPUTS];
static uint8_t pins[RIG_INPUTS];

static void print_result(const __FlashStringHelper* label, int output, float per_unit) {
    Serial.print(label);
    Serial.print(out[output] * scales[output] * per_unit, 1);
}

void setup() {
    pins[RIG_IN_V_TOP] = A0;
    pins[RIG_IN_V_LEFT] = A1;
    pins[RIG_IN_V_RIGHT] = A2;
    Serial.begin(115200);
    Serial.println(rig_self_test(&state, out) == 0 ? F("self-test passed") : F("self-test FAILED"));
}

void loop() {
    // The plan holds the converter's gain and offset, so the counts go in as they are.
    for (int k = 0; k < RIG_INPUTS; ++k) {
        in[k] = analogRead(pins[k]);
    }
    rig_health health;
    if (rig_process_checked(&state, in, NULL, 0, out, &health) == RIG_OK) {
        print_result(F("top_mV "), RIG_OUT_V_TOP, 1e3f);
        print_result(F(" R5_uA "), RIG_OUT_I_R5, 1e6f);
        if (health.suspect >= 0) {
            Serial.print(F(" suspect A"));
            Serial.print(pins[health.suspect] - A0);
        }
        Serial.println();
    }
    delay(100);
}
