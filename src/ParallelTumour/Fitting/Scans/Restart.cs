using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Scans;

/// <summary>fit.restart: puts what scans show in the place of a simulated field. Every call is collective.</summary>
internal static class Restart
{
    private const int MostAdaptations = 12;

    /// <param name="scans">Those of one time and one field, each with the level of its outline.</param>
    public static void From(RunState run, (Scan Scan, double Level)[] scans)
    {
        ShownField shown = scans[0].Scan.Shown;
        TumourFraction fraction = shown.Fraction;
        Snapshot snapshot = shown.In(run);
        var front = new LevelVolumes(
            snapshot.Mesh,
            snapshot.Fields.First(one => one.Name == fraction.Field),
            isFront: true
        );
        double[] Values(Mesh mesh) =>
            Array.Find(scans, one => one.Scan.Density is not null).Scan?.Density is { } density
                ? [.. mesh.Points.Select(point => fraction.Inverse(Math.Max(0, density.At(point))))]
                : Outlined(mesh, front, [.. scans.OrderBy(one => one.Level)]);

        // A treatment that sets nothing lets an adaptive mesh follow the new front. It then gets the values again.
        Mesh? written = null;
        for (int round = 0; round < MostAdaptations && snapshot.Mesh != written; round++)
        {
            written = snapshot.Mesh;
            shown.Write(run, Values(written));
            run.Evolution.Treat(
                run.Time,
                [
                    [],
                ]
            );
            snapshot = run.Evolution.Snapshot();
        }

        run.Control?.Restart();
    }

    /// <summary>
    /// Between two outlines, the field passes from the front at the outer one to that at the inner, so it meets both.
    /// </summary>
    private static double[] Outlined(Mesh mesh, LevelVolumes front, (Scan Scan, double Level)[] outlines)
    {
        (double[] values, double[] outer) = Moved(mesh, front, outlines[0]);
        foreach (var (around, outline) in outlines.Zip(outlines.Skip(1)))
        {
            double outerLevel = around.Scan.Fraction.Inverse(around.Level);
            (double[] core, double[] inner) = Moved(mesh, front, outline);
            double level = outline.Scan.Fraction.Inverse(outline.Level);
            for (int vertex = 0; vertex < values.Length; vertex++)
            {
                values[vertex] =
                    inner[vertex] > 0 ? core[vertex]
                    : outer[vertex] <= 0 ? values[vertex]
                    : double.Lerp(
                        Math.Min(values[vertex], level),
                        Math.Max(core[vertex], outerLevel),
                        outer[vertex] / (outer[vertex] - inner[vertex])
                    );
            }

            outer = inner;
        }

        return values;
    }

    /// <summary>
    /// The simulated front on an outline, and each vertex's depth within that. A place gets the value that the
    /// simulation has as deep within its own outline, so the front keeps its width and its invisible tail.
    /// </summary>
    private static (double[] Values, double[] Depths) Moved(
        Mesh mesh,
        LevelVolumes front,
        (Scan Scan, double Level) outline
    )
    {
        TumourFraction fraction = outline.Scan.Fraction;
        double level = fraction.Inverse(outline.Level);
        double[] depths = Array.ConvertAll(mesh.Points, outline.Scan.Depth.At);
        if (front.Highest <= level)
        {
            // There is no front to move, so the outline is filled as an initial image is.
            return (
                Array.ConvertAll(depths, depth => depth > 0 ? Math.Max(fraction.Tumour, 2 * level) : fraction.Healthy),
                depths
            );
        }

        var shells = new LevelVolumes(mesh, new OutputField("depth", depths), isFront: false);
        double shift = front.RadiusAbove(level) - shells.RadiusAbove(0);
        return (Array.ConvertAll(depths, depth => front.LevelAt(shells.RadiusAbove(depth) + shift)), depths);
    }
}
