using System.CommandLine;
using ParallelTumour.Fitting;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

internal static class CheckCommand
{
    // A check is run on a login node, so it builds no mesh that takes more than a few seconds. A plan is quicker still.
    private const double MostCellsToBuild = 2e6;
    private const double MostCellsToBuildForAPlan = 1e5;

    private enum Certainty
    {
        Built,
        Forecast,
        LowerBound,
    }

    public static Command Create(Invocation invocation)
    {
        var ranks = new Option<int?>("--ranks")
        {
            Description = "Predict the peak memory of a rank in a job of this many, without building a large mesh.",
            HelpName = "N",
        };
        var command = new Command("check", "Validate a case, and print its mesh size, memory estimate and warnings.")
        {
            invocation.Case,
            invocation.Set,
            ranks,
        };
        command.SetAction(parsed =>
            invocation.AsJob(() => Check(StudyCheck.Completed(invocation.ReadRequest(parsed)), parsed.GetValue(ranks)))
        );
        return command;
    }

    private static int Check(RunRequest request, int? planned)
    {
        if (planned < 1)
        {
            throw new InputException($"--ranks: expected a whole number above 0, found {planned}.");
        }

        Problem problem = Simulator.Read(request);
        ResourceEstimate given = problem.Model.Estimate();

        // Rank 0 of any job reads the same mesh file and images.
        double reading = Team.Max(MpiLibrary.PeakMemory);
        double? forecast = FirstMesh.ForecastCells(problem, more =>
            Simulator.Read(request with { Overrides = [.. request.Overrides, .. more] })
        );
        ResourceEstimate first = given.For(forecast ?? given.Mesh.Cells);
        if (first.IndexProblem is { } fault)
        {
            throw given.IndexProblem is null
                ? problem.Case.Root.Table("adapt").Error("interface", fault)
                : problem.Model.MeshError(fault);
        }

        string? shortage = first.MemoryProblem();
        if (shortage is not null && planned is null)
        {
            Notices.Warn("memory", $"this would not run here: {shortage}");
        }

        double most = planned is null ? MostCellsToBuild : MostCellsToBuildForAPlan;
        (double cells, Certainty certainty) =
            shortage is null && first.Mesh.Cells <= most
                ? Build(problem)
                : (first.Mesh.Cells, CertaintyUnbuilt(problem, forecast));
        first = given.For(cells);
        if (certainty != Certainty.Built)
        {
            Notices.Note(
                "unchecked",
                "the mesh is too large to build for a check, so initial and boundary values have not been evaluated, "
                    + "and [fit] and [optimise] have not been read."
            );
        }

        string[] lines =
        [
            .. Sizes(given.Mesh, first, certainty),
            .. Memory(first, planned ?? Team.Size, reading, certainty, isAdaptive: problem.Case.Root.Has("adapt")),
            .. RankLimit(problem, first.Mesh),
            .. Steps(problem),
            .. certainty == Certainty.Built ? StudyCheck.Lines(request) : [],
        ];
        Terminal.Say($"{problem.Case.Path} is a valid {problem.ModelName} case.\n  {string.Join("\n  ", lines)}");
        return 0;
    }

    /// <summary>The first mesh's cells. Not every scheme's can be forecast, so the building may have to stop.</summary>
    private static (double Cells, Certainty Certainty) Build(Problem problem)
    {
        ResourceEstimate.Ceiling = 1.5 * MostCellsToBuild;
        try
        {
            return (Start(problem), Certainty.Built);
        }
        catch (CeilingReached reached)
        {
            return (reached.Cells, Certainty.LowerBound);
        }
        finally
        {
            ResourceEstimate.Ceiling = null;
        }
    }

    /// <summary>Cells that follow the error, or a sharp interface, come on top of those that are known.</summary>
    private static Certainty CertaintyUnbuilt(Problem problem, double? forecast) =>
        problem.Case.Root.Has("adapt")
        && (forecast is null || problem.Model is NodalModel { Sizes.Tolerance: not null })
            ? Certainty.LowerBound
            : Certainty.Forecast;

    private static string Hedge(Certainty certainty) =>
        certainty switch
        {
            Certainty.Forecast => "about ",
            Certainty.LowerBound => "over ",
            _ => "",
        };

    /// <summary>Finds the faults that only the first state shows, and returns its cells.</summary>
    private static long Start(Problem problem)
    {
        if (problem.Model is not NodalModel)
        {
            return problem.Model.CheckStart(problem);
        }

        using IEvolution evolution = problem.Model.Start();
        new RunState(problem, evolution, resumed: null).StartColumns(isResumed: false);
        Recorder.CheckFields(problem, evolution);
        return evolution.TotalCells;
    }

    private static IEnumerable<string> Sizes(MeshSize given, ResourceEstimate first, Certainty certainty)
    {
        bool hasGrown = first.Mesh.Cells != given.Cells;
        yield return $"mesh      {given.Dimension}D, {given.Cells:N0} cells, {given.Vertices:N0} vertices";
        if (hasGrown)
        {
            yield return $"at t = 0  {Hedge(certainty)}{first.Mesh.Cells:N0} cells";
        }

        yield return $"unknowns  {(hasGrown ? "about " : "")}{first.Unknowns:N0}";
    }

    private static IEnumerable<string> Memory(
        ResourceEstimate first,
        int ranks,
        double reading,
        Certainty certainty,
        bool isAdaptive
    )
    {
        double peak = first.PeakOfRank(ranks);
        string hedge = certainty == Certainty.LowerBound ? "over" : "about";
        yield return $"memory    {hedge} {ResourceEstimate.Format(Math.Max(peak, reading))} at the peak of "
            + (
                ranks == 1
                    ? "one rank"
                    : $"the fullest of {ranks:N0} ranks, and {ResourceEstimate.Format(ranks * peak)} in all"
            );
        if (isAdaptive)
        {
            string doubled = ResourceEstimate.Format(
                Math.Max(first.For(2 * first.Mesh.Cells).PeakOfRank(ranks), reading)
            );
            yield return $"          the mesh grows with the tumour: {doubled} at twice the cells";
        }
    }

    private static string[] RankLimit(Problem problem, MeshSize mesh) =>
        problem.Model.RankLimit(mesh.Dimension, mesh.Cells) is { } limit ? [$"ranks     of use up to {limit}"] : [];

    private static string[] Steps(Problem problem)
    {
        (double step, double end) = (problem.Timetable.Step, problem.Timetable.End);
        return problem.Model.IsSteady ? []
            : problem.Timetable.Tolerance is null
                ? [$"steps     {Math.Max(0, Math.Ceiling(end / step - 1e-6)):N0} of {step:G6}, to t = {end:G6}"]
            : [$"steps     adaptive from {step:G6}, to t = {end:G6}"];
    }
}
