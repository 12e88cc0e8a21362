/* Krylov and Newton solvers that work on the caller's arrays. */
#include "petsc_bridge.h"

typedef struct {
    int32_t converged, iterations, linear_iterations;
    const char *reason;
} Outcome;

/* Lends an array to a vector that lives as long as the solver does. */
static PetscErrorCode lend(void *solver, const char *name, int rows, const double *array, Vec *vector)
{
    PetscCall(PetscObjectQuery(solver, name, (PetscObject *)vector));
    if (!*vector) {
        PetscCall(VecCreateMPIWithArray(PetscObjectComm(solver), 1, rows, PETSC_DETERMINE, NULL, vector));
        PetscCall(PetscObjectCompose(solver, name, (PetscObject)*vector));
        PetscCall(PetscObjectDereference((PetscObject)*vector));
    }
    return VecPlaceArray(*vector, array);
}

static PetscErrorCode precondition(PC pc, Vec x, Vec y)
{
    Callback *callback;
    PetscCall(PCShellGetContext(pc, &callback));
    return call_back(callback, x, y);
}

int tn_krylov_create(int comm, const char *prefix, KSP *ksp)
{
    PetscCall(KSPCreate(MPI_Comm_f2c(comm), ksp));
    PetscCall(KSPSetOptionsPrefix(*ksp, prefix));
    return KSPSetFromOptions(*ksp);
}

int tn_krylov_is_shell(KSP ksp, int *shell)
{
    PC pc;
    PetscBool same;
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &same));
    *shell = same;
    return 0;
}

int tn_krylov_set_shell(KSP ksp, Callback *callback)
{
    PC pc;
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PCShellSetContext(pc, callback));
    return PCShellSetApply(pc, precondition);
}

int tn_krylov_set_matrix(KSP ksp, Mat matrix) { return KSPSetOperators(ksp, matrix, matrix); }

int tn_krylov_set_tolerance(KSP ksp, double absolute)
{
    return KSPSetTolerances(ksp, PETSC_DEFAULT, absolute, PETSC_DEFAULT, PETSC_DEFAULT);
}

int tn_krylov_solve(KSP ksp, int rows, const double *right, double *solution, Outcome *outcome)
{
    Vec b, x;
    KSPConvergedReason reason;
    PetscInt iterations;
    PetscCall(lend(ksp, "right", rows, right, &b));
    PetscCall(lend(ksp, "solution", rows, solution, &x));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(VecResetArray(b));
    PetscCall(VecResetArray(x));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    *outcome = (Outcome){reason > 0, 0, (int32_t)iterations, KSPConvergedReasons[reason]};
    return 0;
}

static PetscErrorCode residual(SNES snes, Vec x, Vec f, void *callback)
{
    (void)snes;
    return call_back(callback, x, f);
}

static PetscErrorCode linearise(SNES snes, Vec x, Mat jacobian, Mat preconditioner, void *callback)
{
    (void)snes, (void)jacobian, (void)preconditioner;
    return call_back(callback, x, NULL);
}

static PetscErrorCode constrain(SNESLineSearch search, Vec x, Vec step, Vec next, PetscBool *changed_step,
                                PetscBool *changed_next, void *callback)
{
    (void)search, (void)x, (void)step;
    *changed_step = PETSC_FALSE, *changed_next = PETSC_TRUE;
    return call_back(callback, NULL, next);
}

int tn_newton_create(int comm, const char *prefix, SNES *snes, KSP *ksp)
{
    PetscCall(SNESCreate(MPI_Comm_f2c(comm), snes));
    PetscCall(SNESSetOptionsPrefix(*snes, prefix));
    PetscCall(SNESSetFromOptions(*snes));
    PetscCall(SNESGetKSP(*snes, ksp));
    return PetscObjectReference((PetscObject)*ksp);
}

int tn_newton_set_problem(SNES snes, Mat jacobian, Callback *on_residual, Callback *on_linearise, Callback *on_iterate)
{
    SNESLineSearch search;
    PetscCall(SNESSetFunction(snes, NULL, residual, on_residual));
    PetscCall(SNESSetJacobian(snes, jacobian, jacobian, linearise, on_linearise));
    PetscCall(SNESGetLineSearch(snes, &search));
    return on_iterate ? SNESLineSearchSetPostCheck(search, constrain, on_iterate) : 0;
}

int tn_newton_set_tolerance(SNES snes, double absolute)
{
    return SNESSetTolerances(snes, absolute, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT);
}

int tn_newton_solve(SNES snes, int rows, double *solution, Outcome *outcome)
{
    Vec x;
    SNESConvergedReason reason;
    PetscInt iterations, linear_iterations;
    PetscCall(lend(snes, "solution", rows, solution, &x));
    PetscCall(SNESSolve(snes, NULL, x));
    PetscCall(VecResetArray(x));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    PetscCall(SNESGetIterationNumber(snes, &iterations));
    PetscCall(SNESGetLinearSolveIterations(snes, &linear_iterations));
    *outcome = (Outcome){reason > 0, (int32_t)iterations, (int32_t)linear_iterations, SNESConvergedReasons[reason]};
    return 0;
}
