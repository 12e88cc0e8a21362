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
        (int third, int last) = (Math.Min(2, mesh.Dimension), mesh.Dimension);
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            Four<double> heights = default;
            heights[0] = field[corners[0]] - threshold;
            heights[1] = field[corners[1]] - threshold;
            heights[2] = field[corners[third]] - threshold;
            heights[3] = field[corners[last]] - threshold;
            if (heights[0] > 0 && heights[1] > 0 && heights[2] > 0 && heights[3] > 0)
            {
                Add(mesh.Geometry(cell), apex: -1);
            }
            else if (heights[0] > 0 || heights[1] > 0 || heights[2] > 0 || heights[3] > 0)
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
        double measure = symmetry == Symmetry.None ? piece.Measure : symmetry.Measure(piece);
        Volume += measure;
        moment += symmetry == Symmetry.None ? measure * piece.Centre : symmetry.Moment(piece);
        Surface += apex >= 0 ? symmetry.Measure(piece.Facet(apex)) : 0;
    }
}
