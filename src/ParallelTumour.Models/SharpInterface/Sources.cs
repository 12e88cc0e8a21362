using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>Birth Q on the boundary and death within it, at points that move. Every call is collective.</summary>
internal sealed class Sources(Parameters parameters, Microenvironment environment)
{
    private readonly Source birth = new(parameters.Q, Bound.Any, environment);
    private readonly Source death = new(parameters.Death, Bound.NonNegative, environment);

    public Treatment Treatment => environment.Treatment;

    /// <param name="births">Gets Q at the boundary's points.</param>
    public void Evaluate(double time, Point[] boundary, Span<double> births, Pressure pressure)
    {
        Mesh mesh = pressure.Mesh;
        birth.Evaluate(time, boundary, mesh.Dimension, births);
        death.Evaluate(time, mesh.Points, mesh.Dimension, pressure.Death.AsSpan(0, pressure.Graph.Rows));
    }

    private sealed class Source(Formula formula, Bound bound, Microenvironment environment)
    {
        private Sites? sites;
        private double[] values = [];

        /// <param name="result">For the first so many of the points.</param>
        public void Evaluate(double time, Point[] points, int dimension, Span<double> result)
        {
            if (!formula.DependsOnPlace)
            {
                result.Fill(At(default, time));
                return;
            }

            if (sites?.Points != points)
            {
                sites = new Sites(points, environment.Vocabulary.Maps);
                values = new double[result.Length];
            }

            if (formula.UsesMaps)
            {
                environment.Resample(sites, dimension);
            }

            Together.Try((Self: this, time), static state => state.Self.EvaluateHere(state.time));
            values.CopyTo(result);
        }

        private void EvaluateHere(double time)
        {
            for (int point = 0; point < values.Length; point++)
            {
                using Sites.Visit visit = sites!.At(point);
                values[point] = At(sites.Points[point], time);
            }
        }

        private double At(Point point, double time) =>
            formula.At(point, time) is var value && bound.Allows(value)
                ? value
                : throw formula.Error($"it gives {value:G6}", point, time, bound.Description);
    }
}
