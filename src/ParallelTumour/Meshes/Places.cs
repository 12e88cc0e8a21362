using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Meshes;

/// <summary>Where something was found, for a message that all ranks must agree on.</summary>
internal static class Places
{
    /// <summary>Collective. The place of the first rank that has one; or null.</summary>
    public static Point? First(Point? place) =>
        Team.Min(place is null ? Team.Size : Team.Rank) is var rank && rank < Team.Size
            ? Team.Broadcast<Point>([place ?? default], (int)rank)[0]
            : null;

    /// <summary>Collective. The largest of the ranks' values, and its place.</summary>
    public static (double Value, Point Place) OfLargest(double value, Point place)
    {
        double largest = Team.Max(value);
        return (largest, First(value == largest ? place : null) ?? place);
    }

    /// <summary>With as many coordinates as the mesh has.</summary>
    public static string Describe(Point place, int dimension) =>
        dimension == 1
            ? $"x = {place.X:G4}"
            : $"({string.Join(", ", Enumerable.Range(0, dimension).Select(axis => $"{place[axis]:G4}"))})";
}
