using MathNet.Numerics.Distributions;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Fitting.Scans;

/// <summary>How far a scan's outline may lie from the best run's, and the map of probability that follows.</summary>
/// <param name="Rows">Each is a time, and then a standard deviation of that distance for each patch.</param>
internal sealed record OutlineErrors(double[][] Rows)
{
    public const string FieldName = "probability";

    /// <summary>Collective. The chance that each place lies within the outline of a scan taken at this time.</summary>
    /// <param name="scan">The one whose patches these are.</param>
    public OutputField Probability(Snapshot snapshot, double time, Scan scan, double level)
    {
        Mesh mesh = snapshot.Mesh;
        OutputField field = snapshot.Fields.First(one => one.Name == scan.Fraction.Field);
        var front = new LevelVolumes(mesh, field, isFront: true);
        double edge = front.RadiusAbove(scan.Fraction.Inverse(level));
        var course = new TrialResult(Rows);
        double[] errors = [.. Enumerable.Range(0, scan.Patches.Count).Select(patch => course.At(time, patch))];
        double reach = 8 * errors.Max();

        double Chance(int place)
        {
            double depth = edge - front.RadiusAbove(field.Values[place]);
            if (edge == 0 || Math.Abs(depth) > reach)
            {
                return depth > 0 ? 1 : 0;
            }

            Point at = field.OnCells ? Extent.Of(mesh.Geometry(place)).Centre : mesh.Points[place];
            return Normal.CDF(0, scan.Patches.Interpolate(errors, at), depth);
        }

        int count = field.OnCells ? mesh.OwnedCells : mesh.VertexCount;
        return new OutputField(FieldName, [.. Enumerable.Range(0, count).Select(Chance)], field.OnCells);
    }
}
