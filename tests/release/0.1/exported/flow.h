/* Written by `diracflow export`. Do not edit.
 *
 * The dirac filter on the spectral engine, for 4 nodes, 4 edges and 0 faces.
 *
 *     static _Alignas(DIRACFLOW_ALIGNMENT) unsigned char workspace[FLOW_WORKSPACE_BYTES];
 *     static diracflow_filter filter;
 *     double in[FLOW_INPUTS], out[FLOW_OUTPUTS];
 *
 *     status = diracflow_init_f64(&filter, flow_plan, FLOW_PLAN_BYTES, workspace, sizeof workspace);
 *     status = diracflow_process_f64(&filter, in, out);
 */
#ifndef DIRACFLOW_EXPORTED_flow_H
#define DIRACFLOW_EXPORTED_flow_H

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
#define FLOW_PLAN_BYTES 4288
#define FLOW_WORKSPACE_BYTES 2448
#define FLOW_BATCH_WORKSPACE_BYTES 18432
#define FLOW_INPUTS 8
#define FLOW_OUTPUTS 8
#define FLOW_MAX_DROPOUTS 4
#define FLOW_COEFFICIENTS 6

/* Each channel's index, in a frame and in a result. */
#define FLOW_V_A 0 /* v(a) */
#define FLOW_V_B 1 /* v(b) */
#define FLOW_V_C 2 /* v(c) */
#define FLOW_V_D 3 /* v(d) */
#define FLOW_I_A_B 4 /* i(a>b) */
#define FLOW_I_B_C 5 /* i(b>c) */
#define FLOW_I_C_D 6 /* i(c>d) */
#define FLOW_I_D_A 7 /* i(d>a) */

#ifdef __cplusplus
extern "C" {
#endif

extern const unsigned char flow_plan[FLOW_PLAN_BYTES];

/* A frame, the host's result, and how far rounding may move each output. */
extern const double flow_test_input[FLOW_INPUTS];
extern const double flow_test_output[FLOW_OUTPUTS];
extern const double flow_test_tolerance[FLOW_OUTPUTS];

/* Filters that frame into `out`, and returns how many outputs are wrong: 0 is a pass. Call it
 * after set-up and before any retuning. */
uint32_t flow_self_test(diracflow_filter* filter, double out[FLOW_OUTPUTS]);

#ifdef __cplusplus
}
#endif

#endif
