using System.CommandLine;
using ParallelTumour.Fitting;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

internal static class CheckCommand
{
    // A check is run on a login node, so it builds no mesh that takes more than a few seconds.
    private const double MostCellsToBuild = 2e6;

    public static Command Create(Invocation invocation)
    {
        var command = new Command("check", "Validate a case, and print its mesh size, memory estimate and warnings.")
        {
            invocation.Case,
            invocation.Set,
        };
        command.SetAction(parsed =>
            invocation.AsJob(() => Check(StudyCheck.Completed(invocation.ReadRequest(parsed))))
        );
        return command;
    }

    private static int Check(RunRequest request)
    {
        Problem problem = Simulator.Read(request);
        ResourceEstimate estimate = problem.Model.Estimate();
        if (estimate.IndexProblem is { } fault)
        {
            throw problem.Model.MeshError(fault);
        }

        if (estimate.MemoryProblem() is { } shortage)
        {
            Notices.Warn("memory", $"this would not run here: {shortage}");
        }

        MeshSize mesh = estimate.Mesh;
        List<string> lines = [$"mesh      {mesh.Dimension}D, {mesh.Cells:N0} cells, {mesh.Vertices:N0} vertices"];
        double growth = 1;
        if (mesh.Cells > MostCellsToBuild)
        {
            Notices.Note(
                "unchecked",
                "the mesh is too large to build for a check, so initial and boundary values have not been evaluated, "
                    + "and [fit] and [optimise] have not been read."
            );
        }
        else if (problem.Model.CheckStart(problem) is var cells && cells != mesh.Cells)
        {
            lines.Add($"at t = 0  {cells:N0} cells");
            growth = cells / mesh.Cells;
        }

        lines.Add($"unknowns  {(growth == 1 ? "" : "about ")}{growth * estimate.Unknowns:N0}");
        lines.Add(
            $"memory    about {ResourceEstimate.Format(growth * estimate.Bytes)}, and "
                + $"{ResourceEstimate.Format(ResourceEstimate.BytesPerRank)} for each rank"
        );
        if (problem.Model.RankLimit(mesh.Dimension, growth * mesh.Cells) is { } limit)
        {
            lines.Add($"ranks     of use up to {limit}");
        }

        if (!problem.Model.IsSteady)
        {
            double step = problem.Timetable.Step;
            double end = problem.Timetable.End;
            lines.Add(
                problem.Timetable.Tolerance is null
                    ? $"steps     {Math.Max(0, Math.Ceiling(end / step - 1e-6)):N0} of {step:G6}, to t = {end:G6}"
                    : $"steps     adaptive from {step:G6}, to t = {end:G6}"
            );
        }

        lines.AddRange(mesh.Cells > MostCellsToBuild ? [] : StudyCheck.Lines(request));
        Terminal.Say($"{problem.Case.Path} is a valid {problem.ModelName} case.\n  {string.Join("\n  ", lines)}");
        return 0;
    }
}
