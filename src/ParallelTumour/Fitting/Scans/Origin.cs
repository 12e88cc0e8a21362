using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Scans;

/// <summary>Where a tumour starts: the peak of the expression initial.tumour.</summary>
internal static class Origin
{
    private const int MostMoves = 2000;

    /// <summary>
    /// Collective, at time 0. A seed outside the organ reaches in with its edge alone, which can fit the scans and is
    /// still no origin.
    /// </summary>
    public static void WarnIfOutside(RunState run, double voxelSize)
    {
        CaseFile file = run.Problem.Case;
        Mesh mesh = run.Evolution.Snapshot().Mesh;
        if (
            run.Problem.Model is not NodalModel
            || file.Root.RawValueIn("initial", "tumour") is not string text
            || Expression.Parse(text, "initial.tumour", null, file.Vocabulary.Constants)
                is not { Variables: [_, ..] } seed
            || !seed.Variables.All(name => name is "x" or "y" or "z")
        )
        {
            return;
        }

        double Height(Point at) => seed.Evaluate([.. seed.Variables.Select(name => at[name[0] - 'x'])]);
        Point[] own = mesh.OwnedVertices == 0 ? [] : [mesh.Points.Take(mesh.OwnedVertices).MaxBy(Height)];
        if (
            Peak(Height, Team.AllGather<Point>(own).MaxBy(Height), voxelSize, mesh.Dimension) is { } peak
            && !Holds(mesh, peak)
        )
        {
            Notices.Warn(
                "origin",
                $"the tumour's origin, {peak}, lies outside the organ, and only the edge of its seed reaches in. "
                    + "Narrow the ranges of its coordinates, or check the organ's labels."
            );
        }
    }

    /// <summary>By compass search. Null for an expression that rises for ever, as that of a flat front does.</summary>
    private static Point? Peak(Func<Point, double> height, Point from, double voxelSize, int dimension)
    {
        Point[] units = [new(1), new(-1), new(0, 1), new(0, -1), new(0, 0, 1), new(0, 0, -1)];
        double step = voxelSize;
        for (int moves = 0; moves < MostMoves && step > voxelSize / 100; moves++)
        {
            Point next = units[..(2 * dimension)].Select(unit => from + step * unit).MaxBy(height);
            (from, step) = height(next) > height(from) ? (next, step) : (from, step / 2);
        }

        return step > voxelSize / 100 ? null : from;
    }

    private static bool Holds(Mesh mesh, Point point)
    {
        var voxel = new LatticeSampler(new Lattice([1, 1, 1], Geometry.Upright(1, 1, 1) with { Origin = point }));
        bool isHeld = false;
        Action<int, int, int, double> found = (_, _, _, _) => isHeld = true;
        for (int cell = 0; cell < mesh.OwnedCells && !isHeld; cell++)
        {
            voxel.Sample(mesh.Geometry(cell), default, found);
        }

        return Team.Any(isHeld);
    }
}
