using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Meshes;

/// <summary>The extremes among the cells of all ranks.</summary>
/// <param name="Quality">The largest ratio of a cell's longest edge to its shortest: 1 is ideal.</param>
/// <param name="Fullness">
/// The least measure of a cell over its diameter to the d. It finds slivers, and is negative for an inverted cell.
/// </param>
/// <param name="Smallest">The least measure.</param>
internal readonly record struct MeshQuality(
    double Quality,
    double Fullness,
    double Smallest,
    double Largest,
    double Diameter
)
{
    /// <summary>Collective.</summary>
    /// <param name="signs">The orientation that each cell should have, if that is known.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static MeshQuality Of(Mesh mesh, ReadOnlySpan<sbyte> signs = default)
    {
        Span<double> most = [1, double.MinValue, double.MinValue, 0, 0];
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            Simplex simplex = mesh.Geometry(cell);
            double shortest = double.MaxValue;
            double longest = 0;
            for (int i = 1; i < simplex.Count; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    Point edge = simplex.Corners[i] - simplex.Corners[j];
                    shortest = double.MinNative(shortest, edge.Dot(edge));
                    longest = double.MaxNative(longest, edge.Dot(edge));
                }
            }

            double measure = signs.IsEmpty ? Math.Abs(simplex.SignedMeasure) : signs[cell] * simplex.SignedMeasure;
            ReadOnlySpan<double> own =
            [
                longest / shortest,
                -measure / (mesh.Dimension == 2 ? longest : longest * Math.Sqrt(longest)),
                -measure,
                measure,
                longest,
            ];
            for (int i = 0; i < most.Length; i++)
            {
                most[i] = double.MaxNative(most[i], own[i]);
            }
        }

        Team.Max(most);
        return new(Math.Sqrt(most[0]), -most[1], -most[2], most[3], Math.Sqrt(most[4]));
    }
}
