/* Matrices. */
#include "petsc_bridge.h"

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
