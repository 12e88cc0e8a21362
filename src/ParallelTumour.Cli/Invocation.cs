using System.CommandLine;
using ParallelTumour.Cases;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli;

/// <summary>What all commands share: the models, PETSc's options, and the way to name a case.</summary>
internal sealed record Invocation(IReadOnlyList<ModelKind> Models, IReadOnlyList<string> PetscOptions)
{
    public Argument<string> Case { get; } = new("CASE.toml") { Description = "The case file." };

    public Option<string[]> Set { get; } =
        new("--set")
        {
            Description = "Override a key of the case, as in time.end=2. May be repeated.",
            HelpName = "KEY=VALUE",
        };

    /// <summary>Does work that needs no MPI, which a login node may not let start, and returns the exit code.</summary>
    public static int Alone(Action work)
    {
        try
        {
            work();
            return 0;
        }
        catch (Exception exception)
        {
            (int exitCode, string message) = Job.Explain(exception);
            Terminal.Error(message);
            return exitCode;
        }
    }

    /// <summary>Does the work as one rank of an MPI job, and returns the exit code.</summary>
    public int AsJob(Func<int> work) => Job.Run(PetscOptions, work, Terminal.Error);

    /// <summary>Collective.</summary>
    public RunRequest ReadRequest(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(Case);
        return new RunRequest(CaseFile.Load(path), Models)
        {
            CasePath = path,
            Overrides = parsed.GetValue(Set) ?? [],
            OnNotice = Terminal.Remark,
        };
    }

    /// <summary>Collective.</summary>
    public Problem ReadProblem(ParseResult parsed) => Simulator.Read(ReadRequest(parsed));
}
