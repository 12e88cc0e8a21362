/* PETSc's life cycle, errors and options. */
#include "petsc_bridge.h"

static char last_error[1024];

static PetscErrorCode remember_error(MPI_Comm comm, int line, const char *function, const char *file,
                                     PetscErrorCode code, PetscErrorType type, const char *message, void *context)
{
    (void)comm, (void)line, (void)file, (void)context;
    if (type == PETSC_ERROR_INITIAL)
        snprintf(last_error, sizeof last_error, "%s (in %s)", message ? message : "", function);
    return code;
}

const char *tn_petsc_error(void) { return last_error; }

/* PETSc keeps argv. */
int tn_petsc_start(int argc, char **argv)
{
    /* Signals belong to the .NET runtime. */
    PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
    PetscCall(PetscPushErrorHandler(remember_error, NULL));
    return PetscInitialize(&argc, &argv, NULL, NULL);
}

int tn_petsc_stop(void) { return PetscFinalize(); }
int tn_petsc_version(void) { return PETSC_VERSION_MAJOR * 10000 + PETSC_VERSION_MINOR * 100 + PETSC_VERSION_SUBMINOR; }
int tn_petsc_index_bits(void) { return 8 * sizeof(PetscInt); }
/* The optional packages of this PETSc: 1 for hypre, plus 2 for MUMPS. */
int tn_petsc_packages(void) { return PetscDefined(HAVE_HYPRE) + 2 * PetscDefined(HAVE_MUMPS); }

int tn_petsc_destroy(PetscObject object) { return PetscObjectDestroy(&object); }
int tn_option_set(const char *name, const char *value) { return PetscOptionsSetValue(NULL, name, value); }
int tn_option_clear(const char *name) { return PetscOptionsClearValue(NULL, name); }

/* Gives the option's value, which is empty for a flag, or NULL if it is not set. */
int tn_option_get(const char *name, const char **value)
{
    PetscBool found;
    PetscCall(PetscOptionsFindPair(NULL, NULL, name, value, &found));
    *value = !found ? NULL : *value ? *value : "";
    return 0;
}

PetscErrorCode call_back(const Callback *callback, Vec x, Vec y)
{
    const double *in = NULL;
    double *out = NULL;
    if (x) PetscCall(VecGetArrayRead(x, &in));
    if (y) PetscCall(VecGetArray(y, &out));
    int threw = callback->function(callback->state, in, out);
    if (y) PetscCall(VecRestoreArray(y, &out));
    if (x) PetscCall(VecRestoreArrayRead(x, &in));
    PetscCheck(!threw, PETSC_COMM_SELF, PETSC_ERR_LIB, "A callback failed");
    return 0;
}
