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

    /// <summary>How many processes were started, and which of them this is.</summary>
    public static (int Size, int Rank) Place { get; } =
        Variables
            .Where(names => names.Rank != "SLURM_PROCID" || !RunsOnce())
            .Select(names => (Size: Number(names.Size), Rank: Number(names.Rank)))
            .FirstOrDefault(place => place.Size > 0, (Size: 1, Rank: 0));

    /// <summary>Whether this is one of several unconnected copies, and should leave the talking to the first.</summary>
    public static bool IsSurplusCopy => MpiLibrary.World.Size == 1 && Place.Rank > 0;

    /// <summary>Whether a variable is of those by which an MPI library finds the job that it belongs to.</summary>
    public static bool MaySet(string variable) =>
        variable.Split('_')[0]
            is "OMPI"
                or "ORTE"
                or "PRTE"
                or "PMI"
                or "PMI2"
                or "PMIX"
                or "SLURM"
                or "SLURMD"
                or "HYDRA"
                or "HYDI"
                or "PALS"
                or "ALPS"
                or "FLUX"
        || variable.StartsWith("I_MPI_PMI", StringComparison.Ordinal);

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

    /// <summary>
    /// Whether SLURM started the task that this belongs to only once, whatever its variables say. That holds for the
    /// shell of srun --pty, and for a batch script, which inherits the variables of any step that submitted it. They
    /// pass on to steps started from there too, so the task itself must tell.
    /// </summary>
    private static bool RunsOnce()
    {
        if (Number("SLURM_PROCID") > 0 || Number("SLURM_STEP_NUM_TASKS") < 2)
        {
            return false;
        }

        int task = Number("SLURM_TASK_PID");

        // The fields that follow the name: state, parent, group, session and terminal.
        string[] status = Read($"/proc/{(task > 0 ? task : "self")}/stat")?.Split(") ")[^1].Split(' ') ?? [];
        if (status is not [_, var parent, _, _, var terminal, ..])
        {
            // The task has ended, or lives outside this container.
            return Number("SLURM_PTY_PORT") > 0;
        }

        bool isShell = Number("SLURM_PTY_PORT") > 0 && terminal != "0" && task != Environment.ProcessId;

        // A site may hide root's processes.
        bool isBatch = Read($"/proc/{parent}/cmdline") is { } daemon
            ? daemon.Contains(".batch]")
            : Variable("ENVIRONMENT") == "BATCH" && Variable("SLURM_GTIDS") == "0" && Number("SLURM_PTY_PORT") > 0;
        return isShell || isBatch;
    }

    private static string? Read(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name);

    private static int Number(string variable) => int.TryParse(Variable(variable), out int number) ? number : 0;
}
