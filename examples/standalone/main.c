/* Runs the self-test, filters a few stored frames, and prints the results and their cost. */
#include "platform.h"
#include "rig.h"

#include "frames.h"

#include <stddef.h>

enum { FRAME_COUNT = sizeof frames / sizeof frames[0] };

static rig_state state;
static rig_result out[RIG_OUTPUTS];

static void print_whole(uint32_t number) {
    char digits[11] = "";
    size_t first = sizeof digits - 1;
    do {
        digits[--first] = (char)('0' + number % 10);
        number /= 10;
    } while (number != 0);
    platform_print(digits + first);
}

/* With five digits, as 1.2345e-3. printf would take more flash than the filter. */
static void print_real(float value) {
    int exponent = 0;
    platform_print(value < 0 ? "-" : "");
    value = value < 0 ? -value : value;
    for (; value >= 9.99995f; ++exponent) {
        value /= 10;
    }
    for (; value != 0 && value < 0.999995f; --exponent) {
        value *= 10;
    }
    const uint32_t digits = (uint32_t)(value * 10000 + 0.5f);
    for (uint32_t place = 10000; place != 0; place /= 10) {
        print_whole(digits / place % 10);
        platform_print(place == 10000 ? "." : "");
    }
    if (exponent != 0) {
        platform_print(exponent < 0 ? "e-" : "e");
        print_whole((uint32_t)(exponent < 0 ? -exponent : exponent));
    }
}

static float value_of(size_t output) {
#ifdef RIG_SCALES
    static const float scales[RIG_OUTPUTS] = RIG_SCALES;
    return (float)out[output] * scales[output];
#else
    return (float)out[output];
#endif
}

/* The emulator's timer ticks once in some tens of instructions, so this takes a mean. */
static void print_cost(void) {
    enum { REPEATS = 100 };
    platform_start_count();
    for (int k = 0; k < REPEATS; ++k) {
        rig_process(&state, frames[0], out);
    }
    const uint32_t count = platform_stop_count() / REPEATS;
    if (count != 0) {
        print_whole(count);
#ifdef __AVR__
        platform_print(" cycles a frame\n");
#else
        platform_print(" instructions a frame\n");
#endif
    }
}

int main(void) {
    int failed = 0;
#ifdef RIG_HAS_SELF_TEST
    failed = rig_self_test(&state, out) != 0;
    platform_print(failed ? "self-test FAILED\n" : "self-test passed\n");
#endif
    platform_print("status");
    for (size_t k = 0; k < RIG_OUTPUTS; ++k) {
        platform_print(" ");
        platform_print(output_names[k]);
    }
    platform_print("\n");
    for (size_t frame = 0; frame < FRAME_COUNT; ++frame) {
        const int status = rig_process(&state, frames[frame], out);
        print_whole((uint32_t)status);
        for (size_t k = 0; status == RIG_OK && k < RIG_OUTPUTS; ++k) {
            platform_print(" ");
            print_real(value_of(k));
        }
        platform_print("\n");
    }
    print_cost();
    return failed;
}
