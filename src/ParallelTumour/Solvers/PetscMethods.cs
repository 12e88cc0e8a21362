using ParallelTumour.Interop.Petsc;

namespace ParallelTumour.Solvers;

/// <summary>
/// PETSc's options for assembled matrices: the best package that this PETSc has, or else its own method.
/// </summary>
internal static class PetscMethods
{
    /// <summary>For equations that algebraic multigrid does not suit.</summary>
    public const string Schwarz =
        "-pc_type asm -sub_pc_type ilu -sub_pc_factor_levels 1 -sub_pc_factor_shift_type nonzero";

    private const string Hypre =
        "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
        + "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_no_CF true ";

    private const string MirroredSweeps =
        "-pc_hypre_boomeramg_relax_type_down l1-Gauss-Seidel "
        + "-pc_hypre_boomeramg_relax_type_up backward-l1-Gauss-Seidel";

    private const string SymmetricSweeps =
        "-pc_hypre_boomeramg_relax_type_down l1scaled-SOR/Jacobi -pc_hypre_boomeramg_relax_type_up l1scaled-SOR/Jacobi";

    /// <summary>One symmetric V-cycle, with coarse grids that stay sparse in 3 dimensions and on many ranks.</summary>
    public static string Multigrid =>
        PetscLibrary.HasHypre ? Hypre + Sweeps : "-pc_type gamg -mg_levels_pc_type jacobi";

    // Mirrored sweeps are a fifth faster. But where hypre makes only one level, newer versions sweep down and never up,
    // and MINRES stalls on what is then not symmetric.
    private static string Sweeps => PetscLibrary.Version < 3_19_00 ? MirroredSweeps : SymmetricSweeps;

    /// <summary>Without MUMPS, every rank factorises the whole matrix.</summary>
    /// <param name="kind">"lu" or "cholesky".</param>
    /// <param name="spare">The percentage of extra room that MUMPS keeps for pivoting.</param>
    public static string Direct(string kind, int spare) =>
        PetscLibrary.HasMumps
            ? $"-ksp_type preonly -pc_type {kind} -pc_factor_mat_solver_type mumps -mat_mumps_icntl_14 {spare}"
            : "-ksp_type preonly -pc_type redundant -redundant_pc_type lu";
}
