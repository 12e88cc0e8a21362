using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>Evaluates the expressions of [fit.observe] in a trial.</summary>
internal sealed class DiagnosticsProbe(Expression[] observations) : IProbe
{
    /// <summary>The names that an expression has besides the model's columns and the constants.</summary>
    public static IReadOnlyList<string> Extras { get; } = ["time", "t", "cells"];

    public int CurveRows => 300;

    public double[] Observe(RunState run)
    {
        Dictionary<string, double> values = Extras.Zip([run.Time, run.Time, run.Cells]).ToDictionary();
        foreach ((string name, double value) in run.Problem.Case.Vocabulary.Constants.Concat(run.Diagnose()))
        {
            values[Spelling.Normal(name)] = value;
        }

        return
        [
            .. observations.Select(expression =>
                expression.Evaluate([.. expression.Variables.Select(name => values[name])])
            ),
        ];
    }
}
