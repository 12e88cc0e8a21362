/* A wait that may last for hours. MPI's own would keep a core busy all the while. */
#define _GNU_SOURCE
#include <mpi.h>
#include <sched.h>
#include <unistd.h>

/* Collective. A barrier that sleeps for a twentieth of the time that it has waited, and at most 10 ms. */
void tn_sleepy_barrier(int comm)
{
    MPI_Request request;
    MPI_Ibarrier(MPI_Comm_f2c(comm), &request);
    for (double start = MPI_Wtime();;) {
        int done;
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
        if (done) return;
        double microseconds = 1e6 * (MPI_Wtime() - start) / 20;
        if (microseconds < 50)
            sched_yield();
        else
            usleep(microseconds < 10000 ? microseconds : 10000);
    }
}
