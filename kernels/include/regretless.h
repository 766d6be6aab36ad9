/* The C entry points of regretless.
 *
 * There is no library to link. Python compiles each function and hands over its address:
 * see regretless.kernels.c_function. The functions never raise and do not need the GIL.
 */
#ifndef REGRETLESS_H
#define REGRETLESS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Any status but REGRETLESS_OK means that nothing was changed or written. */
enum {
    REGRETLESS_OK = 1, /* not 0, which Numba returns if a function fails by itself */
    REGRETLESS_NULL_POINTER = -1,
    REGRETLESS_BAD_STATE = -2, /* not made by this step's own state function */
    REGRETLESS_BAD_ID = -3,    /* a file or a cache that is out of range */
    REGRETLESS_BAD_VALUE = -4  /* a number, a length or an order that is not allowed */
};

/* The data of the array that oga_state, quantized_state or cache_state returned. Any sizes are
 * in it. It never moves; keep the array alive. */
typedef struct regretless_state regretless_state;

/* y <- project(y + gain * e_file). *held receives y[file] from before. gain is 0 or more:
 * step * weight, or with sizes step * weight / size. */
typedef int32_t (*regretless_oga_step)(regretless_state *state, int64_t file, double gain,
                                       double *held);

/* The same for quantized OGA. units is the gain times the state's levels, rounded. */
typedef int32_t (*regretless_quantized_step)(regretless_state *state, int64_t file, int64_t units,
                                             double *held);

/* What a request did to a cache of whole files. */
typedef struct {
    int64_t hit;            /* 1 if the file was held, else 0 */
    int64_t admitted;       /* 1 if it was missed and is held now, else 0 */
    int64_t n_evicted;      /* at most 1, unless there are sizes */
    const int64_t *evicted; /* the files that left: inside the state, until its next step */
} regretless_outcome;

/* Serve one request from any cache of whole files that cache_state made. */
typedef int32_t (*regretless_cache_step)(regretless_state *state, int64_t file,
                                         regretless_outcome *outcome);

/* Project n finite numbers onto {0 <= y <= 1, sum(y) <= capacity}. out is z, or apart from it.
 * scratch has room for 2n numbers, apart from both. */
typedef int32_t (*regretless_project)(const double *z, int64_t n, double capacity, double *out,
                                      double *scratch);

/* Route one request. order lists the `degree` reachable caches by falling utility. The other
 * arrays have n_caches entries and do not overlap. *value receives the utility earned. */
typedef int32_t (*regretless_supergradient)(const double *held, const double *utilities,
                                            int64_t n_caches, const int64_t *order, int64_t degree,
                                            double *gradient, double *routing, double *value);

#ifdef __cplusplus
}
#endif

#endif
