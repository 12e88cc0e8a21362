using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// Solves for the pressure on the cut cells, with ∂ₙu + u/a = g on the front, and reads the flux off it. An a below the
/// cell size h is treated as in <see cref="Unfitted.CutRobin"/>, by a sweep of the augmented Lagrangian method. Every
/// call is collective.
/// </summary>
internal sealed class CutPressure(Parameters parameters, Pressure pressure, MeshEdges edges, Front front)
{
    // From a flux of 0, so many sweeps leave an error far below that of the mesh.
    public const int FirstSweeps = 8;

    private double[] supply = [];
    private double[] values = [];

    /// <summary>Sums the cells alone, which is all that means over the tumour need.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddCells()
    {
        pressure.Reset();
        foreach ((int cell, double fraction, _) in front.Filled)
        {
            pressure.AddCell(cell, fraction);
        }
    }

    /// <param name="birth">Q at the crossings.</param>
    /// <param name="curvature">κ at the crossings.</param>
    /// <param name="flux">∂ₙu, with ghosts: the last one, which is replaced at the vertices of the cut cells.</param>
    /// <param name="step">The time since the last solve.</param>
    /// <returns>Whether the last flux entered, so that another sweep would improve the result.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Sweep(ReadOnlySpan<double> birth, ReadOnlySpan<double> curvature, Span<double> flux, double step)
    {
        ReadOnlySpan<Crossing> crossings = front.Crossings;
        if (supply.Length < crossings.Length)
        {
            supply = new double[2 * crossings.Length];
            values = new double[2 * crossings.Length];
        }

        using var timing = Profile.Measure(Phase.Assemble);
        AddCells();
        for (int i = 0; i < crossings.Length; i++)
        {
            ref readonly Crossing crossing = ref crossings[i];
            ReadOnlySpan<int> corners = edges.Mesh.Cell(crossing.Cell);
            double a = Resistance(crossing);
            double last = crossing.Of(flux);
            supply[i] = last + parameters.Resistance / a * (parameters.Supply(birth[i], curvature[i]) - last);
            int from = corners.IndexOf(crossing.Inner);
            int to = corners.IndexOf(crossing.Outer);
            pressure.AddRobin(crossing.Cell, from, to, crossing.Along, crossing.Measure, a, supply[i]);
        }

        (double area, double size, bool lags) = Survey();
        pressure.Solve(step, pressure.Measure() / area * (parameters.Resistance + size));
        for (int i = 0; i < crossings.Length; i++)
        {
            values[i] = supply[i] - crossings[i].Of(pressure.Values) / Resistance(crossings[i]);
        }

        front.Project(values, flux);
        edges.Graph.UpdateGhosts(flux);
        return lags;
    }

    private double Resistance(in Crossing crossing) => Math.Max(parameters.Resistance, crossing.Of(edges.Size));

    /// <summary>
    /// The boundary's measure, the mean size of the cells along it, and whether any is larger than a.
    /// </summary>
    private (double Area, double Size, bool Lags) Survey()
    {
        Span<double> sums = [0, 0, 0];
        foreach (int vertex in front.Vertices)
        {
            sums[0] += front.Share(vertex);
            sums[1] += front.Share(vertex) * edges.Size[vertex];
            sums[2] += edges.Size[vertex] > parameters.Resistance ? 1 : 0;
        }

        Team.Sum(sums);
        return (sums[0], sums[1] / sums[0], sums[2] > 0);
    }
}
