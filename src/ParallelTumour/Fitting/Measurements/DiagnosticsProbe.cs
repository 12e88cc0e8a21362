using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>Evaluates expressions of the diagnostics and the constants in a trial.</summary>
internal sealed class DiagnosticsProbe(Expression[] observations) : IProbe
{
    private readonly HashSet<string> awaited = [];

    /// <summary>The names that an expression has besides the model's columns and the constants.</summary>
    public static IReadOnlyList<string> Extras { get; } = ["time", "t", "cells"];

    public int CurveRows => 300;

    /// <summary>The events that the expressions use, and that had not happened by the last row.</summary>
    public string Details => Wire.Write(awaited);

    /// <summary>The time of an event that has not happened is at least the present one, and counts as that.</summary>
    public double[] Observe(RunState run)
    {
        CaseFile file = run.Problem.Case;
        Dictionary<string, double> values = Extras.Zip([run.Time, run.Time, run.Cells]).ToDictionary();
        foreach ((string name, double value) in file.Vocabulary.Constants.Concat(run.Diagnose()))
        {
            values[Spelling.Normal(name)] = value;
        }

        awaited.Clear();
        double ValueOf(string name)
        {
            if (double.IsNaN(values[name]) && file.Root.RawValueIn("events", name) is not null)
            {
                awaited.Add(name);
                return run.Time;
            }

            return values[name];
        }

        return [.. observations.Select(expression => expression.Evaluate([.. expression.Variables.Select(ValueOf)]))];
    }
}
