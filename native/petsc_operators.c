/* Ghost exchanges and matrices. */
#include "petsc_bridge.h"

int tn_halo_create(int comm, int owned, int ghosts, const int32_t *ranks, const int32_t *indices, PetscSF *halo)
{
    PetscSFNode *sources;
    PetscCall(PetscMalloc1(ghosts, &sources));
    for (int i = 0; i < ghosts; i++) sources[i].rank = ranks[i], sources[i].index = indices[i];
    PetscCall(PetscSFCreate(MPI_Comm_f2c(comm), halo));
    PetscCall(PetscSFSetGraph(*halo, owned, ghosts, NULL, PETSC_OWN_POINTER, sources, PETSC_OWN_POINTER));
    return PetscSFSetUp(*halo);
}

/* The exchanges of several arrays, `stride` apart, overlap. */
int tn_halo_update(PetscSF halo, double *values, int owned, int arrays, int stride)
{
    for (double *array = values; array < values + (size_t)arrays * stride; array += stride)
        PetscCall(PetscSFBcastBegin(halo, MPI_DOUBLE, array, array + owned, MPI_REPLACE));
    for (double *array = values; array < values + (size_t)arrays * stride; array += stride)
        PetscCall(PetscSFBcastEnd(halo, MPI_DOUBLE, array, array + owned, MPI_REPLACE));
    return 0;
}

int tn_halo_accumulate(PetscSF halo, double *values, int owned)
{
    PetscCall(PetscSFReduceBegin(halo, MPI_DOUBLE, values + owned, values, MPI_SUM));
    return PetscSFReduceEnd(halo, MPI_DOUBLE, values + owned, values, MPI_SUM);
}

static PetscErrorCode multiply(Mat matrix, Vec x, Vec y)
{
    Callback *callback;
    PetscCall(MatShellGetContext(matrix, &callback));
    return call_back(callback, x, y);
}

int tn_matrix_shell(int comm, int rows, Callback *callback, Mat *matrix)
{
    PetscCall(MatCreateShell(MPI_Comm_f2c(comm), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, callback, matrix));
    PetscCall(MatShellSetManageScalingShifts(*matrix));
    return MatShellSetOperation(*matrix, MATOP_MULT, (void (*)(void))multiply);
}

int tn_matrix_sparse(int comm, int rows, int components, int64_t entries, const int64_t *row_of,
                     const int64_t *column_of, Mat *matrix)
{
    PetscInt *i, *j;
    PetscCall(PetscMalloc2(entries, &i, entries, &j));
    for (int64_t k = 0; k < entries; k++) i[k] = (PetscInt)row_of[k], j[k] = (PetscInt)column_of[k];
    PetscCall(MatCreate(MPI_Comm_f2c(comm), matrix));
    PetscCall(MatSetSizes(*matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    PetscCall(MatSetBlockSize(*matrix, components));
    PetscCall(MatSetType(*matrix, MATAIJ));
    PetscCall(MatSetPreallocationCOO(*matrix, entries, i, j));
    PetscCall(PetscFree2(i, j));
    return 0;
}

int tn_matrix_set(Mat matrix, const double *values) { return MatSetValuesCOO(matrix, values, INSERT_VALUES); }
