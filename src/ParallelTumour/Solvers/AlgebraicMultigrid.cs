namespace ParallelTumour.Solvers;

/// <summary>hypre's BoomerAMG, for assembled, positive definite matrices.</summary>
internal static class AlgebraicMultigrid
{
    /// <summary>One symmetric V-cycle, with coarse grids that stay sparse in 3 dimensions and on many ranks.</summary>
    public const string Options =
        "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
        + "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_no_CF true -pc_hypre_boomeramg_relax_type_down "
        + "l1-Gauss-Seidel -pc_hypre_boomeramg_relax_type_up backward-l1-Gauss-Seidel";
}
