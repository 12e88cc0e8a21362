using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface.Unfitted;

/// <summary>
/// Solves for the pressure with ∂ₙu + u/a = g on the chords of a cut, and reads the flux off them. An a far below the
/// edge length h would lock the cut cells. The condition is then written u + h ∂ₙu = a g + (h − a) ∂ₙu, with the last
/// step's flux on the right: one sweep of the augmented Lagrangian method, which shrinks the error of a wave number k
/// by hk/(1 + hk).
/// </summary>
internal sealed class CutRobin(Pressure pressure, Cut cut, int points, double size)
{
    private const int FirstSweeps = 8;
    private const int LongestChord = 8;

    // At each point of the curve: the sum of the values that chords gave it, then their number.
    private readonly double[] samples = new double[2 * points];
    private readonly double[] supply = new double[points];
    private readonly double[] onCurve = new double[points];
    private bool hasFlux;

    /// <summary>Collective.</summary>
    public void Solve(BoundaryLaw law, double step)
    {
        for (int sweep = !hasFlux && law.Resistance < size ? FirstSweeps : 1; sweep > 0; sweep--)
        {
            Sweep(law, Math.Max(law.Resistance, size), hasFlux ? step : 0);
        }

        hasFlux = true;
    }

    private void Sweep(BoundaryLaw law, double a, double step)
    {
        for (int point = 0; point < points; point++)
        {
            // Smoothing damps the waves that are too short for the mesh to answer.
            double flux = (law.Flux[cut.Previous(point)] + 2 * law.Flux[point] + law.Flux[cut.Next(point)]) / 4;
            supply[point] = (law.Resistance * law.Supply[point] + (a - law.Resistance) * flux) / a;
        }

        Assemble(a);
        pressure.Solve(step, Pressure.Scale(law, size));
        Array.Clear(samples);
        foreach (ref readonly Chord chord in cut.Chords)
        {
            if (chord.Cell < pressure.Mesh.OwnedCells && !Sample(law, chord.Cell, chord.First, chord.Second))
            {
                Sample(law, chord.Cell, chord.Second, chord.First);
            }
        }

        // A point that no chord passes lies on a sliver between the vertices, which is too thin to take up any flux.
        Team.Sum(samples);
        for (int point = 0; point < points; point++)
        {
            onCurve[point] = samples[points + point] > 0 ? samples[point] / samples[points + point] : a * supply[point];
            law.Flux[point] = supply[point] - onCurve[point] / a;
        }

        // Vertices just outside get a guess for when the curve arrives.
        foreach (int vertex in cut.NearVertices)
        {
            if (vertex < pressure.Graph.Rows && pressure.Mass[vertex] == 0)
            {
                pressure.Values[vertex] =
                    cut.Interpolate(onCurve, cut.ClosestTo(vertex))
                    - cut.Depth[vertex] * cut.Interpolate(law.Flux, cut.ClosestTo(vertex));
            }
        }
    }

    private void Assemble(double a)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        pressure.Reset();
        cut.AddCells(pressure);
        foreach (ref readonly Chord chord in cut.Chords)
        {
            double half = (chord.First.Position - chord.Second.Position).Length / 2;
            foreach (Crossing end in (ReadOnlySpan<Crossing>)[chord.First, chord.Second])
            {
                pressure.AddRobin(
                    chord.Cell,
                    end.Inner,
                    end.Outer,
                    end.Along,
                    half,
                    a,
                    cut.Interpolate(supply, end.Closest)
                );
            }
        }
    }

    /// <summary>
    /// Gives the chord's values to the points of the curve between its ends. False if the curve runs the other way.
    /// </summary>
    private bool Sample(BoundaryLaw law, int cell, in Crossing from, in Crossing to)
    {
        int between = 0;
        for (int facet = from.Closest.Facet; facet != to.Closest.Facet; facet = cut.Next(facet))
        {
            if (++between > Math.Min(LongestChord, points / 2))
            {
                return false;
            }
        }

        Point chord = to.Position - from.Position;
        double first = ValueAt(cell, from);
        double second = ValueAt(cell, to);
        for (int point = cut.Next(from.Closest.Facet); between-- > 0; point = cut.Next(point))
        {
            samples[point] += double.Lerp(
                first,
                second,
                Math.Clamp((law.Surface.Points[point] - from.Position).Dot(chord) / chord.Dot(chord), 0, 1)
            );
            samples[points + point]++;
        }

        return true;
    }

    private double ValueAt(int cell, in Crossing crossing) =>
        double.Lerp(
            pressure.Values[pressure.Mesh.Cell(cell)[crossing.Inner]],
            pressure.Values[pressure.Mesh.Cell(cell)[crossing.Outer]],
            crossing.Along
        );
}
