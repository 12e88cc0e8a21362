using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// A species that diffuses and multiplies has a front of width √(D/r) and speed 2√(Dr). On wider cells it runs too
/// fast, by as much as the dispersion relation of a lattice says.
/// </summary>
internal static class FrontWarning
{
    private const double Tolerated = 0.1;

    /// <summary>Collective. It judges the mean speed over the cells in which the species is at half its peak.</summary>
    /// <param name="field">The species' place among the fields.</param>
    /// <param name="remedy">The key that makes the cells smaller, in a sentence.</param>
    public static void Check(Species species, int field, P1Space space, double[][] fields, string remedy)
    {
        if (species.Diffusion.Constant == 0 || species.IsQuasiStatic)
        {
            return;
        }

        Mesh mesh = space.Mesh;
        double[] values = fields[field];
        double half = space.Max(values) / 2;
        if (!(half > 1e-200))
        {
            return;
        }

        double[] rates = GrowthRates(species, field, fields, half);
        species.Diffusion.Estimate(fields);
        Span<double> speeds = [0, 0];
        (double Excess, Point Place, double Width, double Side) worst = default;
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            (double diffusion, double rate) = (0, 0);
            foreach (int vertex in Straddles(mesh.Cell(cell), values, half) ? mesh.Cell(cell) : [])
            {
                diffusion += species.Diffusion[vertex] / (mesh.Dimension + 1);
                rate += rates[vertex] / (mesh.Dimension + 1);
            }

            if (diffusion > 0 && rate > 0)
            {
                Simplex simplex = mesh.Geometry(cell);
                double side = simplex.Diameter / Math.Sqrt(mesh.Dimension);
                double width = Math.Sqrt(diffusion / rate);
                double exact = 2 * width * rate;
                double excess = exact * (LatticeSpeed(side / width) - 1);
                speeds[0] += exact * simplex.Measure / side;
                speeds[1] += excess * simplex.Measure / side;
                worst = excess > worst.Excess ? (excess, simplex.Centre, width, side) : worst;
            }
        }

        Team.Sum(speeds);
        if (speeds[1] > Tolerated * speeds[0])
        {
            Point place = Places.OfLargest(worst.Excess, worst.Place).Place;
            Point sizes = Places.OfLargest(worst.Excess, new Point(worst.Width, worst.Side)).Place;
            Notices.Warn(
                "front",
                $"the front of {species.Name} is narrower than its cells, and runs up to "
                    + $"{100 * speeds[1] / speeds[0]:F0} % too fast. Near {Places.Describe(place, mesh.Dimension)} its "
                    + $"width, sqrt(diffusion/growth rate), is {sizes.X:G2}, and the cells' sides are {sizes.Y:G2}. "
                    + $"Sides of half its width give 1 %. {remedy}"
            );
        }
    }

    /// <summary>The speed of a front on a lattice over the true one, for a spacing in widths of the front.</summary>
    internal static double LatticeSpeed(double spacing)
    {
        // The tail falls by exp(-x) from one point to the next, for the x that makes it slowest.
        double x = Math.Min(spacing, 2 * Math.Log(1 + spacing) + 1);
        for (int iteration = 0; iteration < 12 && spacing > 1e-3; iteration++)
        {
            x -= (x * Math.Sinh(x) - Math.Cosh(x) + 1 - spacing * spacing / 2) / (x * Math.Cosh(x));
        }

        return Math.Sinh(x) / spacing;
    }

    private static bool Straddles(ReadOnlySpan<int> corners, double[] values, double level)
    {
        int above = 0;
        foreach (int vertex in corners)
        {
            above += values[vertex] > level ? 1 : 0;
        }

        return above > 0 && above < corners.Length;
    }

    /// <summary>
    /// Per head, of a trace or at half the peak, whichever is more. The other fields stay as they are.
    /// </summary>
    private static double[] GrowthRates(Species species, int field, double[][] fields, double half)
    {
        double[] level = new double[fields[field].Length];
        double[][] trial = [.. fields];
        trial[field] = level;
        double[] GainAt(double value)
        {
            Array.Fill(level, value);
            species.Source.Estimate(trial);
            species.Decay.Estimate(trial);
            double[] gain = new double[level.Length];
            for (int vertex = 0; vertex < gain.Length; vertex++)
            {
                gain[vertex] = species.Source[vertex] - species.Decay[vertex] * value;
            }

            return gain;
        }

        double trace = 1e-3 * half;
        (double[] supply, double[] ofTrace, double[] rates) = (GainAt(0), GainAt(trace), GainAt(half));
        for (int vertex = 0; vertex < rates.Length; vertex++)
        {
            rates[vertex] = Math.Max(
                (ofTrace[vertex] - supply[vertex]) / trace,
                (rates[vertex] - supply[vertex]) / half
            );
        }

        return rates;
    }
}
