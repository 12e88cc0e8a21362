using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>The exact volume, surface and centre of the region where a P1 field exceeds a threshold.</summary>
public sealed class LevelSet
{
    private readonly int bodyDimension;
    private readonly Symmetry symmetry;
    private Point moment;

    /// <summary>Collective. The field's ghosts must be up to date.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LevelSet(Mesh mesh, ReadOnlySpan<double> field, double threshold)
    {
        LevelCut.Visitor add = Add;
        bodyDimension = mesh.BodyDimension;
        symmetry = mesh.Symmetry;
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            Four<double> heights = default;
            bool anyInside = false;
            for (int i = 0; i <= mesh.Dimension; i++)
            {
                heights[i] = field[mesh.Cell(cell)[i]] - threshold;
                anyInside |= heights[i] > 0;
            }

            if (anyInside)
            {
                LevelCut.Inside(mesh.Geometry(cell), heights, add);
            }
        }

        Span<double> totals = [Volume, Surface, moment.X, moment.Y, moment.Z];
        Team.Sum(totals);
        Volume = totals[0];
        Surface = totals[1];
        moment = new Point(totals[2], totals[3], totals[4]);
    }

    public double Volume { get; private set; }

    /// <summary>The measure of the level set itself, without the walls of the domain.</summary>
    public double Surface { get; private set; }

    /// <summary>Not a number once the region has vanished.</summary>
    public Point Centroid => moment / Volume;

    /// <summary>The diagnostics that every model with a tumour boundary reports.</summary>
    public IEnumerable<(string Name, double Value)> Columns =>
        [
            ("volume", Volume),
            ("surface", Surface),
            .. Enumerable.Range(0, bodyDimension).Select(axis => ($"centroid_{"xyz"[axis]}", Centroid[axis])),
        ];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(in Simplex piece, int apex)
    {
        Volume += symmetry.Measure(piece);
        moment += symmetry.Moment(piece);
        Surface += apex >= 0 ? symmetry.Measure(piece.Facet(apex)) : 0;
    }
}
