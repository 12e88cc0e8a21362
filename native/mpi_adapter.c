/* MPI.NET speaks the ABI of MS-MPI, whose handles are fixed integers. This library exports the calls that we use
 * under their MPI names and translates the handles for whichever MPI it was compiled against.
 *
 * It does not link to MPI, whose symbols it finds in the global scope. Otherwise a call that is missing here would
 * resolve to the real library and crash; this way it fails by name. */
#include "waiting.h"
#include <mpi.h>

#define EXPORT(name, ...)                                \
    int adapted_##name(__VA_ARGS__) __asm__("MPI_" #name); \
    int adapted_##name(__VA_ARGS__)

/* Communicators come from communicator.c, as the integers that every MPI has for Fortran. */
static MPI_Comm communicator(int handle) { return MPI_Comm_f2c(handle); }

static MPI_Datatype datatype(int handle)
{
    switch (handle) {
    case 0x4c00010d: return MPI_BYTE;
    case 0x4c000405: return MPI_INT;
    case 0x4c000809: return MPI_LONG_LONG;
    case 0x4c00080b: return MPI_DOUBLE;
    default: return MPI_DATATYPE_NULL;
    }
}

static MPI_Op operation(int handle)
{
    switch (handle) {
    case 0x58000001: return MPI_MAX;
    case 0x58000002: return MPI_MIN;
    case 0x58000003: return MPI_SUM;
    default: return MPI_OP_NULL;
    }
}

EXPORT(Init_thread, int *argc, char ***argv, int required, int *provided)
{
    (void)argc, (void)argv;
    return PMPI_Init_thread(0, 0, required, provided);
}

EXPORT(Finalize, void) { return PMPI_Finalize(); }
EXPORT(Abort, int comm, int code) { return PMPI_Abort(communicator(comm), code); }
EXPORT(Comm_rank, int comm, int *rank) { return PMPI_Comm_rank(communicator(comm), rank); }
EXPORT(Comm_size, int comm, int *size) { return PMPI_Comm_size(communicator(comm), size); }
EXPORT(Barrier, int comm) { RETURN_TIMED(PMPI_Barrier(communicator(comm))); }

EXPORT(Bcast, void *data, int count, int type, int root, int comm)
{
    RETURN_TIMED(PMPI_Bcast(data, count, datatype(type), root, communicator(comm)));
}

EXPORT(Allreduce, const void *in, void *out, int count, int type, int op, int comm)
{
    if (in == out) in = MPI_IN_PLACE;
    RETURN_TIMED(PMPI_Allreduce(in, out, count, datatype(type), operation(op), communicator(comm)));
}

EXPORT(Exscan, const void *in, void *out, int count, int type, int op, int comm)
{
    RETURN_TIMED(PMPI_Exscan(in, out, count, datatype(type), operation(op), communicator(comm)));
}

EXPORT(Allgather, const void *in, int count, int type, void *out, int out_count, int out_type, int comm)
{
    RETURN_TIMED(PMPI_Allgather(in, count, datatype(type), out, out_count, datatype(out_type), communicator(comm)));
}

EXPORT(Allgatherv, const void *in, int count, int type, void *out, const int *counts, const int *starts, int out_type,
       int comm)
{
    RETURN_TIMED(
        PMPI_Allgatherv(in, count, datatype(type), out, counts, starts, datatype(out_type), communicator(comm)));
}
