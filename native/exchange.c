/* Messages between single ranks. Counts are of units of so many bytes, so a message may exceed 2 GB. */
#include <mpi.h>
#include <stdint.h>
#include <stdlib.h>

enum { DATA = 7001, ANNOUNCEMENT = 7002 };

/* The ranks on one side of an exchange. The units of rank i lie from starts[i] up to starts[i + 1]. */
typedef struct {
    int32_t count;
    const int32_t *ranks, *starts;
    char *data;
} Peers;

static MPI_Request *requests;
static int capacity, pending;

static MPI_Request *new_request(void)
{
    if (pending == capacity) {
        capacity = 2 * capacity + 64;
        requests = realloc(requests, capacity * sizeof *requests);
        if (!requests) MPI_Abort(MPI_COMM_WORLD, 2);
    }
    return &requests[pending++];
}

static void post(MPI_Comm comm, const Peers *peers, int unit, int sends)
{
    int word = unit % 8 ? 1 : 8;
    MPI_Datatype type = word == 8 ? MPI_INT64_T : MPI_BYTE;
    for (int i = 0; i < peers->count; i++) {
        char *data = peers->data + (size_t)peers->starts[i] * unit;
        int64_t words = (int64_t)(peers->starts[i + 1] - peers->starts[i]) * (unit / word);
        for (; words > 0; words -= INT32_MAX, data += (size_t)INT32_MAX * word) {
            int count = words < INT32_MAX ? (int)words : INT32_MAX;
            if (sends)
                MPI_Isend(data, count, type, peers->ranks[i], DATA, comm, new_request());
            else
                MPI_Irecv(data, count, type, peers->ranks[i], DATA, comm, new_request());
        }
    }
}

/* An exchange whose two sides know each other. */
void tn_exchange(int comm, const Peers *to, const Peers *from, int unit)
{
    post(MPI_Comm_f2c(comm), from, unit, 0);
    post(MPI_Comm_f2c(comm), to, unit, 1);
    MPI_Waitall(pending, requests, MPI_STATUSES_IGNORE);
    pending = 0;
}

/*
 * Collective. Tells some ranks a number each, when no rank knows who will call (Hoefler, Siebert and Lumsdaine's NBX).
 * Returns how many called, and gives their ranks and numbers in pairs, which last until the next call.
 * A quick rank may be one round ahead, so `round` must alternate between 0 and 1.
 */
int tn_announce(int handle, int round, int count, const int32_t *ranks, const int32_t *numbers, const int32_t **heard)
{
    static int32_t *pairs;
    static int room;
    MPI_Comm comm = MPI_Comm_f2c(handle);
    MPI_Request barrier;
    int tag = ANNOUNCEMENT + round, callers = 0, all_sent = 0, done = 0;
    for (int i = 0; i < count; i++) MPI_Issend(&numbers[i], 1, MPI_INT32_T, ranks[i], tag, comm, new_request());

    while (!done) {
        MPI_Status status;
        int found;
        MPI_Iprobe(MPI_ANY_SOURCE, tag, comm, &found, &status);
        if (found) {
            if (callers == room) {
                room = 2 * room + 64;
                pairs = realloc(pairs, 2 * room * sizeof *pairs);
                if (!pairs) MPI_Abort(MPI_COMM_WORLD, 2);
            }
            pairs[2 * callers] = status.MPI_SOURCE;
            MPI_Recv(&pairs[2 * callers++ + 1], 1, MPI_INT32_T, status.MPI_SOURCE, tag, comm, MPI_STATUS_IGNORE);
        } else if (all_sent) {
            MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
        } else {
            MPI_Testall(pending, requests, &all_sent, MPI_STATUSES_IGNORE);
            if (all_sent) MPI_Ibarrier(comm, &barrier);
        }
    }
    pending = 0;
    *heard = pairs;
    return callers;
}
