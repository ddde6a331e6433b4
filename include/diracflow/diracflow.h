/* The diracflow runtime: filters frames of network readings with a precomputed plan.
 *
 * No call allocates, throws, prints, aborts or touches global state. A plan is only read, so any
 * number of filters can share one and run at the same time. One filter serves one thread or
 * interrupt level at a time.
 *
 *     DIRACFLOW_ALIGNED static unsigned char workspace[RIG_WORKSPACE_BYTES];
 *     static diracflow_filter filter;
 *
 *     status = diracflow_init(&filter, rig_plan, RIG_PLAN_BYTES, workspace, sizeof workspace);
 *     status = diracflow_process(&filter, in, out);
 */
#ifndef DIRACFLOW_DIRACFLOW_H
#define DIRACFLOW_DIRACFLOW_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DIRACFLOW_VERSION_MAJOR 0
#define DIRACFLOW_VERSION_MINOR 2
#define DIRACFLOW_VERSION_PATCH 0

/* The newest plan format that this runtime reads. It reads every earlier one too. */
#define DIRACFLOW_FORMAT_VERSION 2

/* Plans and workspaces start at a multiple of this many bytes, on every target. Frames need no
 * more than their own type's alignment, and no padding. */
#define DIRACFLOW_ALIGNMENT 64

/* Goes first in the definition of a workspace or a plan, in C11 and in C++11. */
#ifdef __cplusplus
#define DIRACFLOW_ALIGNED alignas(DIRACFLOW_ALIGNMENT)
#else
#define DIRACFLOW_ALIGNED _Alignas(DIRACFLOW_ALIGNMENT)
#endif

/* A plain integer, so that -fshort-enums cannot change a layout or a call. */
typedef int32_t diracflow_status;
enum {
    DIRACFLOW_OK = 0,
    /* The call. */
    DIRACFLOW_BAD_ARGUMENT = 1,    /* a null pointer, or a value out of range */
    DIRACFLOW_NOT_READY = 2,       /* diracflow_init has not succeeded on this filter */
    DIRACFLOW_WRONG_PRECISION = 3, /* a float32 call on a float64 plan, or the reverse */
    DIRACFLOW_UNSUPPORTED = 4,     /* this plan or this processor cannot do what was asked */
    /* The plan. */
    DIRACFLOW_PLAN_MISALIGNED = 5,
    DIRACFLOW_PLAN_TRUNCATED = 6,
    DIRACFLOW_BAD_MAGIC = 7,
    DIRACFLOW_BAD_VERSION = 8,
    DIRACFLOW_BAD_CHECKSUM = 9,
    DIRACFLOW_BAD_HEADER = 10, /* sizes or kinds that contradict each other */
    DIRACFLOW_BAD_OFFSET = 11, /* an array that lies outside the plan or the workspace */
    DIRACFLOW_BAD_INDEX = 12,  /* a matrix entry that points outside its vector */
    /* The workspace. */
    DIRACFLOW_WORKSPACE_MISALIGNED = 13,
    DIRACFLOW_WORKSPACE_TOO_SMALL = 14,
    /* One frame. Every output is then NaN, and its readings do not reach any later frame. */
    DIRACFLOW_TOO_MANY_MISSING = 15, /* more missing readings than the plan allows */
    DIRACFLOW_UNDETERMINED = 16,     /* the readings that remain do not fix the state */
    DIRACFLOW_OVERFLOW = 17,         /* the result does not fit the plan's precision */
    /* diracflow_check_channels. */
    DIRACFLOW_WRONG_CHANNELS = 18 /* the plan has other channels, or has them in another order */
};

/* A short lower-case name such as "bad_checksum". Never null. */
const char* diracflow_status_name(diracflow_status status);

/* One running filter. Its contents are private, and its size is the same in every build. */
typedef struct diracflow_filter {
    const void* private_pointers[4];
    uint32_t private_words[8];
} diracflow_filter;

/* ---- Set-up ---- */

typedef struct diracflow_plan_info {
    uint32_t inputs;          /* readings in a frame */
    uint32_t outputs;         /* values in a result; may be fewer than the inputs */
    uint32_t sample_bytes;    /* 4 for float32, 8 for float64 */
    uint32_t max_dropouts;    /* missing readings that a frame may have */
    uint32_t coefficients;    /* length of diracflow_coefficients' result; 0 if it has none */
    uint32_t workspace_bytes; /* exact, set-up included, and the same on every target */
} diracflow_plan_info;

/* Checks a plan and reports its sizes. Exported plans have these as constants. */
diracflow_status diracflow_query(const void* plan, size_t plan_bytes, diracflow_plan_info* info);

/* Checks the whole plan and readies `filter`. The plan and the workspace must stay in place, and
 * be left alone, for as long as the filter is used. `plan_bytes` may exceed the plan's size. */
diracflow_status diracflow_init(diracflow_filter* filter, const void* plan, size_t plan_bytes,
                                void* workspace, size_t workspace_bytes);

/* diracflow_init for firmware that is short of flash. It leaves unlinked the code that tracks and
 * that unwraps a grid's angles, and gives DIRACFLOW_UNSUPPORTED for a plan that needs either. */
diracflow_status diracflow_init_minimal(diracflow_filter* filter, const void* plan,
                                        size_t plan_bytes, void* workspace, size_t workspace_bytes);

/* A channel's name, such as "v(top)", inside the plan. Null if the index is out of range or the
 * plan was exported without names. */
const char* diracflow_input_name(const diracflow_filter* filter, uint32_t input);
const char* diracflow_output_name(const diracflow_filter* filter, uint32_t output);

/* Whether the plan's inputs and outputs are the ones, and in the order, that the firmware was
 * compiled for. Call it after loading a plan at run time. `channel_hash` is the exported header's
 * RIG_CHANNEL_HASH. A plan of format 1 has no hash, and gives DIRACFLOW_UNSUPPORTED. */
diracflow_status diracflow_check_channels(const diracflow_filter* filter, uint32_t channel_hash);

/* ---- Frames ---- */

/* Filters one frame. `in` may equal `out` if it has room for the inputs and for the outputs.
 *
 * A reading that is NaN, infinite, or 9e37 or more in size (an instrument's overload code) is
 * missing. With up to max_dropouts of them the result is the estimate without those readings and
 * the status is DIRACFLOW_OK. Such a frame takes longer: see docs/runtime.md. */
diracflow_status diracflow_process(diracflow_filter* filter, const float* in, float* out);

/* A plan that tracks (docs/tracking.md) remembers earlier frames in the workspace, and takes each
 * call as one step in time. This forgets them, as after a pause in the readings: the next result
 * comes from its own frame alone. With any other plan it does nothing. For either precision. */
diracflow_status diracflow_reset(diracflow_filter* filter);

typedef struct diracflow_health {
    uint32_t missing; /* readings that were missing or masked */
    int32_t dof;      /* degrees of freedom of chi2; -1 if the filter or the frame has none */
    float chi2;       /* squared residual in units of sigma; near dof when all is well */
    int32_t suspect;  /* the input most at odds with the rest; -1 if the frame is consistent */
    uint32_t dropped; /* suspects that the result leaves out; chi2 and dof still count them */
    float center[2];  /* the m that `adaptive` learned in sectors 1 and 2; else NaN */
} diracflow_health;

/* Estimate again without the suspect, if the frame can tell it from every other sensor. */
#define DIRACFLOW_DROP_SUSPECT 1u
/* The same, and again with the next suspect for as long as the rest is inconsistent, until
 * max_dropouts readings are left out in all. The first suspect is dropped even past that. */
#define DIRACFLOW_DROP_ALL_SUSPECTS 3u

/* diracflow_process, and more. `mask` is null or has a byte for each input, non-zero where the
 * reading is to be left out. `flags` is 0 or one of those above. `health` may be null. */
diracflow_status diracflow_process_checked(diracflow_filter* filter, const float* in,
                                           const uint8_t* mask, uint32_t flags, float* out,
                                           diracflow_health* health);

/* Right after diracflow_process_checked: the input that it dropped as suspect number `index`, from
 * 0 up to diracflow_health.dropped. -1 past that. */
int32_t diracflow_dropped_input(const diracflow_filter* filter, uint32_t index);

/* ---- Batches ---- */

/* The size of the second workspace that a batch needs; 0 if the filter is not ready. */
size_t diracflow_batch_workspace_bytes(const diracflow_filter* filter);

/* Filters `frames` frames that lie back to back, with the vector lanes across frames. The results
 * are those of diracflow_process, bit for bit, unless built with -ffast-math. `in` may equal `out`
 * if the plan has as many inputs as outputs. `statuses` is null or receives each frame's status.
 * Every frame is filtered; the first status that is not DIRACFLOW_OK is returned. */
diracflow_status diracflow_process_batch(diracflow_filter* filter, const float* in, float* out,
                                         size_t frames, diracflow_status* statuses,
                                         void* batch_workspace, size_t batch_workspace_bytes);

/* ---- The spectrum: plans of the spectral engine ---- */

/* Gives a `dirac` filter a new gamma >= 0 and |z| < 1, from the next frame on. The plan and other
 * filters that share it are unchanged, and so is this filter if the call fails. */
diracflow_status diracflow_retune(diracflow_filter* filter, float gamma, float z);

/* Projects a complete frame onto the eigenvectors with non-zero eigenvalues: sector 1 and then
 * sector 2, as far as the plan filters them, each by rising eigenvalue. `eigenvalues` may be
 * null. `capacity` is the room in each array, at least diracflow_plan_info.coefficients. */
diracflow_status diracflow_coefficients(diracflow_filter* filter, const float* in,
                                        float* coefficients, float* eigenvalues, size_t capacity);

/* ---- Kernels ---- */

/* diracflow_init picks the fastest that the processor has. They differ only in rounding. */
typedef int32_t diracflow_kernel;
enum {
    DIRACFLOW_KERNEL_PLAIN = 0,
    DIRACFLOW_KERNEL_SSE2 = 1,
    DIRACFLOW_KERNEL_AVX2 = 2,
    DIRACFLOW_KERNEL_AVX512 = 3,
    DIRACFLOW_KERNEL_NEON = 4,
    DIRACFLOW_KERNEL_HELIUM = 5
};

/* The kernel in use: "plain", "sse2", "avx2", "avx512", "neon" or "helium". Null if not ready. */
const char* diracflow_kernel_name(const diracflow_filter* filter);

/* Switches kernel, say to get the same bits on different x86-64 machines. */
diracflow_status diracflow_use_kernel(diracflow_filter* filter, diracflow_kernel kernel);

/* ---- float64 plans: the same calls, linked only if they are used ---- */

diracflow_status diracflow_init_f64(diracflow_filter* filter, const void* plan, size_t plan_bytes,
                                    void* workspace, size_t workspace_bytes);
diracflow_status diracflow_process_f64(diracflow_filter* filter, const double* in, double* out);
diracflow_status diracflow_process_checked_f64(diracflow_filter* filter, const double* in,
                                               const uint8_t* mask, uint32_t flags, double* out,
                                               diracflow_health* health);
diracflow_status diracflow_process_batch_f64(diracflow_filter* filter, const double* in,
                                             double* out, size_t frames, diracflow_status* statuses,
                                             void* batch_workspace, size_t batch_workspace_bytes);
diracflow_status diracflow_retune_f64(diracflow_filter* filter, double gamma, double z);
diracflow_status diracflow_coefficients_f64(diracflow_filter* filter, const double* in,
                                            double* coefficients, double* eigenvalues,
                                            size_t capacity);
diracflow_status diracflow_use_kernel_f64(diracflow_filter* filter, diracflow_kernel kernel);

#ifdef __cplusplus
}
#endif

#endif
