/* Two replay loops in C. c_replay.py compiles them and hands each its step. */
#include <regretless.h>

/* Serve the requests and add up what they earn. Stop at the first that is refused. */
int32_t replay(regretless_oga_step oga_step, regretless_state *state, const int32_t *files,
               int64_t n_requests, double step, double *utility)
{
    for (int64_t t = 0; t < n_requests; t++) {
        double held;
        int32_t status = oga_step(state, files[t], step, &held);
        if (status != REGRETLESS_OK)
            return status;
        *utility += held;
    }
    return REGRETLESS_OK;
}

/* The same for a cache of whole files. Count the hits and the files evicted. */
int32_t count(regretless_cache_step cache_step, regretless_state *state, const int32_t *files,
              int64_t n_requests, int64_t *hits, int64_t *evictions)
{
    for (int64_t t = 0; t < n_requests; t++) {
        regretless_outcome outcome;
        int32_t status = cache_step(state, files[t], &outcome);
        if (status != REGRETLESS_OK)
            return status;
        *hits += outcome.hit;
        *evictions += outcome.n_evicted; /* they are outcome.evicted[0], and so on */
    }
    return REGRETLESS_OK;
}
