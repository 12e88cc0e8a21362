using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Tests.Fitting;

/// <summary>
/// A function of the unit cube against data at 30 times. A model that gives NaN fails. Asking for a point that was not
/// computed is a fault of the search.
/// </summary>
internal sealed class Curve(Func<double[], double, double> model, double[] data, Matrix<double> correlation)
    : IObjective
{
    private readonly Dictionary<string, Vector<double>> computed = [];
    private readonly List<Vector<double>> succeeded = [];

    public Curve(Func<double[], double, double> model, double[] truth, double noise)
        : this(model, [.. Times.Zip(Errors, (t, error) => model(truth, t) + noise * error)], null) { }

    public static double[] Times { get; } = Generate.LinearSpaced(30, 0, 1);

    public static double[] Errors { get; } = [.. Normal.Samples(new Random(3), 0, 1).Take(Times.Length)];

    public double[] Data => data;

    public Misfit Misfit { get; init; } = new([new Block("y", data.Length, 1e-5)]) { Correlation = correlation };

    public IEnumerable<Vector<double>> Points => succeeded;

    public Vector<double> this[Vector<double> point] => computed[string.Join(' ', point)];

    public Solution Solve(params double[] start) => SolveFrom(3, start);

    public Solution SolveFrom(int starts, params double[] start) =>
        Solution.Around(this, MultiStart.Run(this, CreateVector.Dense(start), starts));

    public void Compute(IReadOnlyList<Vector<double>> points)
    {
        foreach (Vector<double> point in points)
        {
            Assert.That(point.ForAll(position => position is >= 0 and <= 1));
            Vector<double> residuals = CreateVector.Dense(data.Length, i => model([.. point], Times[i]) - data[i]);
            computed[string.Join(' ', point)] = residuals.Exists(double.IsNaN) ? null : residuals;
            succeeded.AddRange(this[point] is null ? [] : [point]);
        }
    }

    public double Increment(int axis, double position) => 0.01;
}
