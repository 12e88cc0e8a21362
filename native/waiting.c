/* Times the calls of MPI that block or poll, through its profiling interface. This library is searched before those
 * that it loads, so PETSc's and hypre's calls come here too. A profiler in LD_PRELOAD takes them instead. */
#include "waiting.h"
#include <mpi.h>

double tn_seconds_waited;

double tn_waited(void) { return tn_seconds_waited; }

#define TIMED(name, parameters, arguments) \
    int MPI_##name parameters { RETURN_TIMED(PMPI_##name arguments); }

TIMED(Wait, (MPI_Request *one, MPI_Status *status), (one, status))
TIMED(Waitall, (int count, MPI_Request *all, MPI_Status *statuses), (count, all, statuses))
TIMED(Waitany, (int count, MPI_Request *all, int *which, MPI_Status *status), (count, all, which, status))
TIMED(Waitsome, (int count, MPI_Request *all, int *done, int *which, MPI_Status *statuses),
      (count, all, done, which, statuses))
TIMED(Test, (MPI_Request *one, int *done, MPI_Status *status), (one, done, status))
TIMED(Testall, (int count, MPI_Request *all, int *done, MPI_Status *statuses), (count, all, done, statuses))
TIMED(Probe, (int from, int tag, MPI_Comm comm, MPI_Status *status), (from, tag, comm, status))
TIMED(Iprobe, (int from, int tag, MPI_Comm comm, int *found, MPI_Status *status), (from, tag, comm, found, status))
TIMED(Recv, (void *data, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Status *status),
      (data, count, type, from, tag, comm, status))
TIMED(Barrier, (MPI_Comm comm), (comm))
TIMED(Bcast, (void *data, int count, MPI_Datatype type, int root, MPI_Comm comm), (data, count, type, root, comm))
TIMED(Allreduce, (const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
      (in, out, count, type, op, comm))
TIMED(Reduce, (const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, int root, MPI_Comm comm),
      (in, out, count, type, op, root, comm))
TIMED(Allgather,
      (const void *in, int count, MPI_Datatype type, void *out, int out_count, MPI_Datatype out_type, MPI_Comm comm),
      (in, count, type, out, out_count, out_type, comm))
