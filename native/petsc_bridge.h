/* PETSc behind an ABI that depends on neither its version nor its index width. Calls return PETSc's error code. */
#pragma once
#include <petscsnes.h>
#include <stdint.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "ParallelTumour needs a PETSc built for real numbers in double precision."
#endif

/* Managed code that maps one rank's part of a vector to another's. It returns non-zero if it threw. */
typedef struct {
    int (*function)(void *state, const double *x, double *y);
    void *state;
} Callback;

/* Calls back with the arrays of x and y, either of which may be NULL. */
PetscErrorCode call_back(const Callback *callback, Vec x, Vec y);
