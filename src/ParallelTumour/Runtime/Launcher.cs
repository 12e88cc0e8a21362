using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Runtime;

/// <summary>What the program that started this one says about the job. Not collective.</summary>
internal static class Launcher
{
    // The innermost launcher comes first: mpiexec may itself run under srun.
    private static readonly (string Size, string Rank)[] Variables =
    [
        ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
        ("PMI_SIZE", "PMI_RANK"),
        ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
    ];

    /// <summary>
    /// How many processes were started, and which of them this is. The shell of srun --pty runs once, whatever it is
    /// told.
    /// </summary>
    public static (int Size, int Rank) Place { get; } =
        Variables
            .Where(names => names.Rank != "SLURM_PROCID" || Number("SLURM_PTY_PORT") == 0)
            .Select(names => (Size: Number(names.Size), Rank: Number(names.Rank)))
            .FirstOrDefault(place => place.Size > 0, (Size: 1, Rank: 0));

    /// <summary>Whether this is one of several unconnected copies, and should leave the talking to the first.</summary>
    public static bool IsSurplusCopy => MpiLibrary.World.Size == 1 && Place.Rank > 0;

    public static void CheckRanksAreConnected()
    {
        if (MpiLibrary.World.Size == 1 && Place.Size > 1)
        {
            throw new InputException(
                $"the launcher started {Place.Size} unconnected copies of this program, not {Place.Size} "
                    + "ranks of one job, and they would overwrite each other's results. Start it with srun "
                    + "--mpi=pmix (srun --mpi=list shows the choices), or with the mpiexec of the MPI that it "
                    + "was built with."
            );
        }
    }

    private static int Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), out int number) ? number : 0;
}
