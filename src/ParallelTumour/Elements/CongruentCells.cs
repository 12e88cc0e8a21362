using ParallelTumour.Forests;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>
/// Sorts cells into kinds that can share their matrices. A box has a handful of kinds, and a refined mesh far fewer
/// than cells, so their matrices are quickly made and stay in the cache.
/// </summary>
internal sealed class CongruentCells
{
    private readonly int[] kindOf;

    private CongruentCells(int[] kindOf)
    {
        this.kindOf = kindOf;
        Examples = [.. Enumerable.Range(0, kindOf.Length).DistinctBy(cell => kindOf[cell])];
    }

    /// <summary>The first cell of each kind.</summary>
    public int[] Examples { get; }

    public int this[int cell] => kindOf[cell];

    /// <summary>Cells with equal keys are of one kind.</summary>
    public static CongruentCells By<T>(int cells, Func<int, T> key)
        where T : notnull
    {
        var numbers = new Dictionary<T, int>();
        return new([
            .. Enumerable
                .Range(0, cells)
                .Select(key)
                .Select(found => numbers.TryAdd(found, numbers.Count) ? numbers.Count - 1 : numbers[found]),
        ]);
    }

    /// <summary>
    /// Collective. Of the first <paramref name="cells"/>, those that are shifted copies of each other are of one kind.
    /// </summary>
    public static CongruentCells ByShape(Faces faces, int cells)
    {
        double grain = 1e-11 * FaceMatching.LeastHeight(faces.Mesh);
        return By(cells, cell =>
            (Edge(faces.Geometry(cell), 1), Edge(faces.Geometry(cell), 2), Edge(faces.Geometry(cell), 3))
        );

        Point Edge(in Simplex shape, int corner)
        {
            Point edge = corner < shape.Count ? (shape.Corners[corner] - shape.Corners[0]) / grain : default;
            return new(Math.Round(edge.X), Math.Round(edge.Y), Math.Round(edge.Z));
        }
    }
}
