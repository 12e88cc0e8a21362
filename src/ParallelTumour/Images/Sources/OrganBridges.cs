using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>
/// Finds where an organ's mesh joins what its image keeps apart, such as the two banks of a sulcus. Two cells that
/// share a vertex are a bridge if no path of touching voxels, within a cell's width of them, leads from centre to
/// centre.
/// </summary>
internal sealed class OrganBridges
{
    private const int MostCounted = 100;

    /// <summary>The voxels that a rank's searches may visit, which takes about a second.</summary>
    private const long MostVisits = 2_000_000;

    private readonly Mask mask;
    private readonly AffineMap toIndex;

    /// <summary>How far apart the centres of two neighbouring cells can be along each index.</summary>
    private readonly Point reach;

    private readonly Point[] steps;
    private readonly HashSet<Point> seen = [];
    private readonly PriorityQueue<Point, double> front = new();
    private long visits;

    private OrganBridges(Mask mask, AffineMap cells)
    {
        this.mask = mask;
        toIndex = cells.Then(mask.ToWorld.Inverse());
        reach = toIndex.Around(new Extent(default, new Point(1, 1, mask.Dimension - 2))).Size;
        steps =
        [
            .. Enumerable
                .Range(0, 27)
                .Select(at => new Point(at % 3 - 1, at / 3 % 3 - 1, at / 9 - 1))
                .Where(step => step != default && (mask.Dimension == 3 || step.Z == 0)),
        ];
    }

    /// <summary>Collective. The ranks take the rows of cells in turn.</summary>
    /// <param name="cells">From the indices of a cell to its centre.</param>
    /// <param name="counts">The cells along each axis.</param>
    public static void Warn(Mask mask, AffineMap cells, long[] counts)
    {
        var bridges = new OrganBridges(mask, cells);
        double voxels = Math.Max(bridges.reach.X, Math.Max(bridges.reach.Y, bridges.reach.Z));
        if (voxels < 1 + 1e-4)
        {
            // Neighbouring cells have their centres in voxels that touch.
            return;
        }

        (long Cell, Point Place)[] found = [.. bridges.Find(counts).Take(MostCounted)];
        long count = Team.Sum(found.Length);
        if (count > 0)
        {
            long first = Team.Min(found is [var own, ..] ? own.Cell : long.MaxValue);
            int finder = (int)Team.Max(found is [var mine, ..] && mine.Cell == first ? Team.Rank : 0);
            Point place = cells.At(Team.Broadcast<Point>([found.FirstOrDefault().Place], finder)[0]);
            Notices.Warn(
                "organ bridges",
                "the mesh joins parts that the organ's image keeps apart: "
                    + $"{(count < MostCounted ? $"{count}" : $"{MostCounted} or more")} pairs of cells bridge a gap, "
                    + $"the first at {place}. Whatever spreads will cross there as through tissue. With "
                    + $"mesh.size = {cells.I.Length / voxels:G4} or less, every gap is kept."
            );
        }
    }

    private static Point VoxelOf(Point index) =>
        new(Math.Floor(index.X + Mask.Half), Math.Floor(index.Y + Mask.Half), Math.Floor(index.Z + Mask.Half));

    /// <summary>This rank's bridges, in the order of the cells: a cell's number, and the middle of the pair.</summary>
    private IEnumerable<(long Cell, Point Place)> Find(long[] counts)
    {
        Point[] forward = steps[(steps.Length / 2)..];
        Point last = new(counts[0] - 1, counts[1] - 1, counts[2] - 1);
        for (long row = Team.Rank; row < counts[1] * counts[2] && visits < MostVisits; row += Team.Size)
        {
            for (long i = 0; i < counts[0]; i++)
            {
                Point cell = new(i, row % counts[1], row / counts[1]);
                Point from = IndexOf(cell);
                foreach (Point step in mask.ContainsIndex(from) ? forward : [])
                {
                    Point next = cell + step;
                    Point to = IndexOf(next);
                    bool inMesh = Point.Max(default, Point.Min(next, last)) == next && mask.ContainsIndex(to);
                    if (inMesh && !IsClear(from, to) && !HasPath(from, to))
                    {
                        yield return (row * counts[0] + i, cell + 0.5 * step);
                    }
                }
            }
        }
    }

    private Point IndexOf(Point cell) => mask.Dimension == 2 ? toIndex.At(cell) with { Z = 0 } : toIndex.At(cell);

    /// <summary>Whether the straight line is such a path.</summary>
    private bool IsClear(Point from, Point to)
    {
        Point span = Point.Max(to - from, from - to);
        int parts = (int)Math.Ceiling(Math.Max(span.X, Math.Max(span.Y, span.Z)) - 1e-4);
        for (int part = 1; part < parts; part++)
        {
            if (!mask.ContainsIndex(from + (double)part / parts * (to - from)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A search that goes on from the voxel nearest to the goal, so it passes a small hole at once.</summary>
    private bool HasPath(Point from, Point to)
    {
        Extent near = Extent.Empty.With(from).With(to).Widened(Point.Max(reach, new Point(2, 2, 2)));
        Point goal = VoxelOf(to);
        seen.Clear();
        front.Clear();
        front.Enqueue(VoxelOf(from), 0);
        for (; visits < MostVisits && front.TryDequeue(out Point voxel, out _); visits++)
        {
            foreach (Point step in steps)
            {
                Point next = voxel + step;
                if (next == goal)
                {
                    return true;
                }

                if (mask.ContainsIndex(next) && near.With(next) == near && seen.Add(next))
                {
                    front.Enqueue(next, (goal - next).Length);
                }
            }
        }

        return front.Count > 0;
    }
}
