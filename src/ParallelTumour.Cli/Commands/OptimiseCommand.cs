using ParallelTumour.Cases;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Optimisation;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

internal sealed class OptimiseCommand(Invocation invocation)
    : TrialCommand(invocation, CaseFile.Optimise, "Find the values, such as doses, that give a case its best outcome.")
{
    private Goal goal = null!;
    private Optimiser optimiser = null!;
    private OptimumFiles files = null!;

    protected override TrialRunner Runner => optimiser.Runner;

    protected override (string Stage, string Best) Status =>
        (optimiser.Stage, optimiser.Best is { } best ? $"best {best.Objective:G6}" : "");

    protected override Plan Read(RunRequest request)
    {
        goal = Goal.Read(request);
        return new Plan(request, goal.First.Problem.Case, goal.RanksPerRun, goal.Probe);
    }

    protected override string Prepare(TrialPool teams, TrialLog log, StudyFolder folder, Action onRound)
    {
        optimiser = new Optimiser(goal, teams, log, onRound);
        files = new OptimumFiles(folder, goal.Unknowns);
        return $"Finding {goal.Unknowns.All.Count} value(s) for the {goal.Aim}";
    }

    protected override void WriteUnfinished(string status, string? message = null) =>
        files.WriteUnfinished(optimiser, status, message);

    protected override string? Complete(StudyFolder folder)
    {
        Optimum optimum = optimiser.Run(folder[StudyFolder.BestRun]);
        new OptimumReport(goal, Runner, optimum).Write(folder);
        files.WriteFinished(optimiser, optimum);
        if (!optimum.IsFeasible)
        {
            return optimum.Shortfall;
        }

        string start = optimum.AtStart is { } own ? $" The case's own values give {own:G6}." : "";
        Terminal.Say($"The {goal.Aim} is {optimum.Objective:G6}, found in {Effort()}.{start}");
        int width = optimum.Slices.Max(slice => slice.Unknown.Name.Length);
        Array.ForEach(optimum.Slices, slice =>
            Terminal.Say($"  {slice.Unknown.Name.PadRight(width)}  {slice.Best:G6}")
        );
        foreach ((Constraint constraint, double left, double right) in optimum.Sides)
        {
            Terminal.Say($"{constraint.Text} holds: {left:G6} {constraint.Sign} {right:G6}");
        }

        Terminal.Say($"The numbers are in {folder[OptimumFiles.Summary]}.");
        Array.ForEach(optimum.Warnings, warning => Notices.Warn(warning, warning));
        return null;
    }
}
