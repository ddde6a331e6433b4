/* Written by `diracflow export`. Do not edit.
 *
 * The kirchhoff filter on the spectral engine, for 3 nodes, 5 edges and 0 faces.
 *
 *     static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char workspace[RIG_WORKSPACE_BYTES];
 *     static diracflow_filter filter;
 *     float in[RIG_INPUTS], out[RIG_OUTPUTS];
 *
 *     status = diracflow_init(&filter, rig_plan, RIG_PLAN_BYTES, workspace, sizeof workspace);
 *     status = diracflow_process(&filter, in, out);
 */
#ifndef DIRACFLOW_EXPORTED_rig_H
#define DIRACFLOW_EXPORTED_rig_H

/* The runtime may lie in a flat folder, or be installed. */
#ifdef __has_include
#if __has_include("diracflow.h")
#include "diracflow.h"
#endif
#endif
#ifndef DIRACFLOW_FORMAT_VERSION
#include <diracflow/diracflow.h>
#endif

#if DIRACFLOW_FORMAT_VERSION < 1
#error "this plan needs a newer diracflow runtime"
#endif

/* Exact, and the same on every target. */
#define RIG_PLAN_BYTES 1494
#define RIG_WORKSPACE_BYTES 536
#define RIG_BATCH_WORKSPACE_BYTES 6144
#define RIG_INPUTS 8
#define RIG_OUTPUTS 8
#define RIG_MAX_DROPOUTS 4
#define RIG_COEFFICIENTS 0

/* Each channel's index, in a frame and in a result. */
#define RIG_V_TOP 0 /* v(top) */
#define RIG_V_LEFT 1 /* v(left) */
#define RIG_V_RIGHT 2 /* v(right) */
#define RIG_I_R1 3 /* i(R1) */
#define RIG_I_R2 4 /* i(R2) */
#define RIG_I_R3 5 /* i(R3) */
#define RIG_I_R4 6 /* i(R4) */
#define RIG_I_R5 7 /* i(R5) */

#ifdef __cplusplus
extern "C" {
#endif

extern const unsigned char rig_plan[RIG_PLAN_BYTES];

/* A frame, the host's result, and how far rounding may move each output. */
extern const float rig_test_input[RIG_INPUTS];
extern const float rig_test_output[RIG_OUTPUTS];
extern const float rig_test_tolerance[RIG_OUTPUTS];

/* Filters that frame into `out`, and returns how many outputs are wrong: 0 is a pass. Call it
 * after set-up and before any retuning. */
uint32_t rig_self_test(diracflow_filter* filter, float out[RIG_OUTPUTS]);

#ifdef __cplusplus
}
#endif

#endif
