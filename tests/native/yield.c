/*
 * Preloaded into the tests' ranks, which outnumber the cores. A rank that waits for a message yields, and Linux then
 * lets any busy process have the core for milliseconds. After a short sleep, it gets the core back at once.
 */
#include <sys/prctl.h>
#include <time.h>

int sched_yield(void)
{
    static _Thread_local int is_punctual;
    if (!is_punctual) is_punctual = !prctl(PR_SET_TIMERSLACK, 1000UL);
    return nanosleep(&(struct timespec){.tv_nsec = 10000}, NULL);
}
