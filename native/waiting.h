/* The time that this rank has spent within MPI: waiting for other ranks, and for its messages to arrive. */
#include <time.h>

extern double tn_seconds_waited;

static inline double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

#define RETURN_TIMED(call)              \
    double start = now();               \
    int code = (call);                  \
    tn_seconds_waited += now() - start; \
    return code
