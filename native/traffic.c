/* PETSc's own count of what this rank has sent: messages, bytes and collective calls. Zeros without logging. */
#include <petscsys.h>

void tn_traffic(double counts[3])
{
#if defined(PETSC_USE_LOG)
    counts[0] = petsc_isend_ct + petsc_send_ct;
    counts[1] = petsc_isend_len + petsc_send_len;
    counts[2] = petsc_allreduce_ct + petsc_gather_ct + petsc_scatter_ct;
#else
    counts[0] = counts[1] = counts[2] = 0;
#endif
}
