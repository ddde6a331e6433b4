/* One plan for an image to run, and what to do with it. */
#ifndef TRIAL_H
#define TRIAL_H

/* Images are built from the source tree, and from the flat folder of `export --with-runtime`. */
#if __has_include("diracflow.h")
#include "diracflow.h"
#else
#include <diracflow/diracflow.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum {
    TRIAL_FRAMES = 1,   /* plain frames, in place too, and the self-test */
    TRIAL_DROPOUTS = 2, /* readings that are masked or not finite */
    TRIAL_HEALTH = 4,   /* a faulty sensor; every channel must be wired */
    TRIAL_SPECTRUM = 8, /* retuning and coefficients */
    TRIAL_BATCH = 16,
    TRIAL_DAMAGE = 32, /* every byte of the plan changed, and every shorter length */
    TRIAL_COUNT = 64   /* instruction counts */
};

enum { TRIAL_COUNTED_FRAMES = 4 };

struct trial {
    const char* name;
    uint32_t steps;
    const unsigned char* plan;
    uint32_t plan_bytes;
    uint32_t workspace_bytes;
    const void* frame;                                          /* in the plan's precision */
    float fault;                                                /* 30 sigma of the middle input */
    uint32_t (*self_test)(diracflow_filter* filter, void* out); /* null on the host */
};

extern const struct trial trial_table[];
extern const uint32_t trial_count;

/* Runs the trial, and prints what happens: see record.hpp. The host runs this same code. */
void exercise(const struct trial* trial);

#ifdef __cplusplus
}
#endif

#endif
