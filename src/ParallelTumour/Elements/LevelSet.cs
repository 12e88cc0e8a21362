using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>The exact volume, surface and centre of the region where a P1 field exceeds a threshold.</summary>
public sealed class LevelSet
{
    private readonly int dimension;
    private readonly int bodyDimension;
    private readonly Symmetry symmetry;
    private Point moment;

    /// <summary>Collective. The field's ghosts must be up to date.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LevelSet(Mesh mesh, ReadOnlySpan<double> field, double threshold)
    {
        dimension = mesh.Dimension;
        bodyDimension = mesh.BodyDimension;
        symmetry = mesh.Symmetry;
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            Four<double> heights = default;
            bool anyInside = false;
            for (int i = 0; i <= dimension; i++)
            {
                heights[i] = field[mesh.Cell(cell)[i]] - threshold;
                anyInside |= heights[i] > 0;
            }

            if (anyInside)
            {
                Add(mesh.Geometry(cell), heights);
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

    /// <summary>Cuts the simplex where an edge crosses the threshold, until each piece lies on one side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(Simplex simplex, Four<double> heights)
    {
        int top = 0;
        int bottom = 0;
        int zeros = 0;
        for (int i = 0; i <= dimension; i++)
        {
            top = heights[i] > heights[top] ? i : top;
            bottom = heights[i] < heights[bottom] ? i : bottom;
            zeros = zeros + (heights[i] == 0 ? 1 : 0);
        }

        if (heights[top] > 0 && heights[bottom] < 0)
        {
            Point crossing =
                simplex.Corners[top]
                + heights[top] / (heights[top] - heights[bottom]) * (simplex.Corners[bottom] - simplex.Corners[top]);
            foreach (int replaced in (ReadOnlySpan<int>)[top, bottom])
            {
                Simplex piece = simplex;
                Four<double> levels = heights;
                piece.Corners[replaced] = crossing;
                levels[replaced] = 0;
                Add(piece, levels);
            }
        }
        else if (heights[top] > 0)
        {
            Volume += symmetry.Measure(simplex);
            moment += symmetry.Moment(simplex);
            Surface += zeros == dimension ? symmetry.Measure(simplex.Facet(top)) : 0;
        }
    }
}
