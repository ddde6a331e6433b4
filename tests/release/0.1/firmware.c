/* Firmware written against release 0.1: every call, field and constant of diracflow.h, on the
 * plans that 0.1 exported. It returns the line of the first check that fails. */
#include "flow.h"
#include "rig.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define EXPECT(holds)                                                                              \
    if (!(holds)) {                                                                                \
        return __LINE__;                                                                           \
    }

_Static_assert(DIRACFLOW_ALIGNMENT == 64 && DIRACFLOW_DROP_SUSPECT == 1, "constants");
_Static_assert(DIRACFLOW_VERSION_MAJOR + DIRACFLOW_VERSION_MINOR + DIRACFLOW_VERSION_PATCH >= 1 &&
                   DIRACFLOW_FORMAT_VERSION >= 1,
               "versions");

static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char workspace[RIG_WORKSPACE_BYTES];
static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char flow_workspace[FLOW_WORKSPACE_BYTES];
static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char batch_workspace[1 << 18];

/* The bridge at 3.3 V, by nodal analysis. */
static const float lawful[RIG_INPUTS] = {3.3F,          1.992887F,     1.514705F,    0.001307113F,
                                         0.0008114975F, 0.0006039051F, 0.001514705F, 0.000703208F};

static int numbering(void) {
    const diracflow_status statuses[] = {DIRACFLOW_OK,
                                         DIRACFLOW_BAD_ARGUMENT,
                                         DIRACFLOW_NOT_READY,
                                         DIRACFLOW_WRONG_PRECISION,
                                         DIRACFLOW_UNSUPPORTED,
                                         DIRACFLOW_PLAN_MISALIGNED,
                                         DIRACFLOW_PLAN_TRUNCATED,
                                         DIRACFLOW_BAD_MAGIC,
                                         DIRACFLOW_BAD_VERSION,
                                         DIRACFLOW_BAD_CHECKSUM,
                                         DIRACFLOW_BAD_HEADER,
                                         DIRACFLOW_BAD_OFFSET,
                                         DIRACFLOW_BAD_INDEX,
                                         DIRACFLOW_WORKSPACE_MISALIGNED,
                                         DIRACFLOW_WORKSPACE_TOO_SMALL,
                                         DIRACFLOW_TOO_MANY_MISSING,
                                         DIRACFLOW_UNDETERMINED,
                                         DIRACFLOW_OVERFLOW};
    const diracflow_kernel kernels[] = {DIRACFLOW_KERNEL_PLAIN, DIRACFLOW_KERNEL_SSE2,
                                        DIRACFLOW_KERNEL_AVX2,  DIRACFLOW_KERNEL_AVX512,
                                        DIRACFLOW_KERNEL_NEON,  DIRACFLOW_KERNEL_HELIUM};
    for (int k = 0; k < 18; ++k) {
        EXPECT(statuses[k] == k && kernels[k % 6] == k % 6)
    }
    EXPECT(strcmp(diracflow_status_name(DIRACFLOW_BAD_CHECKSUM), "bad_checksum") == 0)
    return 0;
}

static int circuit(void) {
    diracflow_plan_info info;
    EXPECT(diracflow_query(rig_plan, RIG_PLAN_BYTES, &info) == DIRACFLOW_OK)
    EXPECT(info.inputs == 8 && info.outputs == 8 && info.sample_bytes == 4)
    EXPECT(info.max_dropouts == 4 && info.coefficients == 0)
    EXPECT(info.workspace_bytes == RIG_WORKSPACE_BYTES)

    diracflow_filter filter;
    float in[2 * RIG_INPUTS];
    float out[2 * RIG_OUTPUTS];
    EXPECT(diracflow_init(&filter, rig_plan, RIG_PLAN_BYTES, workspace, sizeof workspace) == 0)
    EXPECT(rig_self_test(&filter, out) == 0)
    EXPECT(strcmp(diracflow_input_name(&filter, 1), "v(left)") == 0)
    EXPECT(strcmp(diracflow_output_name(&filter, 7), "i(R5)") == 0)
    EXPECT(diracflow_use_kernel(&filter, DIRACFLOW_KERNEL_PLAIN) == DIRACFLOW_OK)
    EXPECT(strcmp(diracflow_kernel_name(&filter), "plain") == 0)

    memcpy(in, lawful, sizeof lawful);
    in[1] = NAN;
    EXPECT(diracflow_process(&filter, in, out) == DIRACFLOW_OK)
    EXPECT(fabsf(out[1] - lawful[1]) < 1e-4F)

    diracflow_health health;
    const uint8_t mask[RIG_INPUTS] = {0, 0, 0, 0, 1};
    in[1] = lawful[1] + 0.5F;
    EXPECT(diracflow_process_checked(&filter, in, mask, DIRACFLOW_DROP_SUSPECT, out, &health) == 0)
    EXPECT(health.missing == 1 && health.dof == 6 && health.chi2 > 2000 && isnan(health.center[0]))
    EXPECT(health.suspect == 1 && health.dropped == 1 && fabsf(out[1] - lawful[1]) < 1e-4F)

    diracflow_status statuses[2];
    for (int k = 0; k < RIG_INPUTS; ++k) {
        in[k] = lawful[k];
        in[RIG_INPUTS + k] = NAN;
    }
    EXPECT(diracflow_batch_workspace_bytes(&filter) <= sizeof batch_workspace)
    EXPECT(diracflow_process_batch(&filter, in, out, 2, statuses, batch_workspace,
                                   sizeof batch_workspace) == DIRACFLOW_TOO_MANY_MISSING)
    EXPECT(statuses[0] == DIRACFLOW_OK && fabsf(out[2] - lawful[2]) < 1e-4F && isnan(out[8]))
    EXPECT(diracflow_retune(&filter, 1, 0) == DIRACFLOW_UNSUPPORTED)
    EXPECT(diracflow_coefficients(&filter, in, out, NULL, 8) == DIRACFLOW_UNSUPPORTED)
    return 0;
}

static int spectrum(void) {
    diracflow_filter filter;
    diracflow_health health;
    double in[FLOW_INPUTS] = {1, -2, 0.5};
    double out[FLOW_OUTPUTS];
    double eigenvalues[FLOW_INPUTS];
    EXPECT(diracflow_init_f64(&filter, flow_plan, FLOW_PLAN_BYTES, flow_workspace,
                              sizeof flow_workspace) == DIRACFLOW_OK)
    EXPECT(flow_self_test(&filter, out) == 0)
    EXPECT(diracflow_use_kernel_f64(&filter, DIRACFLOW_KERNEL_PLAIN) == DIRACFLOW_OK)
    EXPECT(diracflow_coefficients_f64(&filter, in, out, eigenvalues, FLOW_INPUTS) == DIRACFLOW_OK)
    EXPECT(fabs(eigenvalues[0] + 1) < 1e-12)
    /* With gamma = 0 the filter is the identity. */
    EXPECT(diracflow_retune_f64(&filter, 0, 0) == DIRACFLOW_OK)
    EXPECT(diracflow_process_f64(&filter, in, out) == DIRACFLOW_OK && fabs(out[1] + 2) < 1e-12)
    EXPECT(diracflow_process_checked_f64(&filter, in, NULL, 0, out, &health) == DIRACFLOW_OK)
    EXPECT(health.dof == -1 && fabs(out[0] - 1) < 1e-12)
    EXPECT(diracflow_process_batch_f64(&filter, in, out, 1, NULL, batch_workspace,
                                       sizeof batch_workspace) == DIRACFLOW_OK)
    EXPECT(fabs(out[2] - 0.5) < 1e-12)
    return 0;
}

int main(void) {
    const int lines[] = {numbering(), circuit(), spectrum()};
    printf("%d %d %d\n", lines[0], lines[1], lines[2]);
    return lines[0] || lines[1] || lines[2];
}
