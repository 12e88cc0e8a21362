/* Communicators, as the integers that every MPI has for Fortran, and the calls on them that MPI.NET lacks. */
#define _GNU_SOURCE
#include <mpi.h>
#include <unistd.h>

int tn_comm_world(void) { return MPI_Comm_c2f(MPI_COMM_WORLD); }

/* Collective. */
int tn_comm_duplicate(int comm)
{
    MPI_Comm copy;
    MPI_Comm_dup(MPI_Comm_f2c(comm), &copy);
    return MPI_Comm_c2f(copy);
}

/* Collective. The ranks of a part keep their order. */
int tn_comm_split(int comm, int colour)
{
    MPI_Comm part;
    MPI_Comm_split(MPI_Comm_f2c(comm), colour, 0, &part);
    return MPI_Comm_c2f(part);
}

/* Collective. */
void tn_comm_free(int comm)
{
    MPI_Comm handle = MPI_Comm_f2c(comm);
    MPI_Comm_free(&handle);
}

static int completes(MPI_Request *request, double seconds)
{
    int done = 0;
    for (double deadline = MPI_Wtime() + seconds; !done && MPI_Wtime() < deadline; usleep(200))
        MPI_Test(request, &done, MPI_STATUS_IGNORE);
    return done;
}

/* Returns whether every rank has called this within the time given. */
int tn_all_arrive(int comm, double seconds)
{
    MPI_Request request;
    MPI_Ibarrier(MPI_Comm_f2c(comm), &request);
    return completes(&request, seconds);
}

/* Collective. Only a rank that has failed gives up after the time given. */
int tn_all_succeeded(int comm, int succeeded, double seconds)
{
    /* Static, since the request may outlive the call. */
    static int all;
    MPI_Request request;
    all = succeeded;
    MPI_Iallreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_MIN, MPI_Comm_f2c(comm), &request);
    if (succeeded)
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    else
        completes(&request, seconds);
    return succeeded && all;
}
