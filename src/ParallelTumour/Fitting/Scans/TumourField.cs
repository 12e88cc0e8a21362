using System.Runtime.CompilerServices;
using ParallelTumour.Images;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Fitting.Scans;

/// <summary>A model's tumour at one time, as the depth of its field above a level: positive inside.</summary>
internal sealed class TumourField
{
    private readonly Mesh mesh;
    private readonly OutputField? field;
    private readonly TumourFraction fraction;
    private readonly double level;

    /// <param name="above">The tumour fraction at the outline.</param>
    public TumourField(Snapshot snapshot, TumourFraction fraction, double above)
    {
        mesh = snapshot.Mesh;
        field = snapshot.Fields.FirstOrDefault(candidate => candidate.Name == fraction.Field);
        this.fraction = fraction;
        level = fraction.Inverse(above);
    }

    /// <summary>The tumour fraction at a depth.</summary>
    public double FractionAt(double depth) => fraction.Of(depth + level);

    /// <summary>Collective. The box around the cells that hold tumour; null if none does.</summary>
    /// <param name="share">Below 1, it also takes in the tail down to this share of the level.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Extent? Bounds(double share = 1)
    {
        double least = (share - 1) * (level - fraction.Healthy);
        Extent box = Extent.Empty;
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            Four<double> depths = Depths(cell);
            if (
                depths[0] > least
                || depths[1] > least
                || depths[2] > least
                || (mesh.Dimension == 3 && depths[3] > least)
            )
            {
                foreach (int vertex in mesh.Cell(cell))
                {
                    box = box.With(mesh.Points[vertex]);
                }
            }
        }

        box = box.OverRanks();
        return box.Lower.X <= box.Upper.X ? box : null;
    }

    /// <summary>Collective. The depths at the centres of a box of voxels, on every rank.</summary>
    /// <param name="window">The least and the greatest indices, which may lie beyond the lattice.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public VoxelBox Sample(Lattice lattice, Extent window)
    {
        var box = new VoxelBox(window);
        var cover = new LatticeSampler(lattice, window);
        Action<int, int, int, double> keep = (i, j, k, depth) => box[i, j, k] = Math.Max(box[i, j, k], depth);
        int[] sides = SidesOfVertices(lattice.BoundsOf(window));
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            int common = ~0;
            foreach (int vertex in mesh.Cell(cell))
            {
                common &= sides[vertex];
            }

            if (common == 0)
            {
                cover.Sample(mesh.Geometry(cell), Depths(cell), keep);
            }
        }

        Team.Max(box.Depths);
        return box;
    }

    /// <summary>
    /// A bit for each side of a box that a vertex is beyond. A cell whose corners share one misses the box.
    /// </summary>
    private int[] SidesOfVertices(Extent box)
    {
        int[] sides = new int[mesh.VertexCount];
        for (int vertex = 0; vertex < sides.Length; vertex++)
        {
            for (int axis = 0; axis < mesh.Dimension; axis++)
            {
                double place = mesh.Points[vertex][axis];
                sides[vertex] |= ((place < box.Lower[axis] ? 1 : 0) | (place > box.Upper[axis] ? 2 : 0)) << (2 * axis);
            }
        }

        return sides;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Four<double> Depths(int cell)
    {
        Four<double> depths = default;
        ReadOnlySpan<int> corners = mesh.Cell(cell);
        for (int corner = 0; corner < corners.Length; corner++)
        {
            depths[corner] = (field?.Values[field.OnCells ? cell : corners[corner]] ?? 1) - level;
        }

        return depths;
    }
}

/// <summary>A tumour's depth in a box of voxels. Outside the mesh it is −∞.</summary>
internal sealed class VoxelBox
{
    private readonly int[] lower;
    private readonly int[] size;

    public VoxelBox(Extent window)
    {
        lower = [(int)window.Lower.X, (int)window.Lower.Y, (int)window.Lower.Z];
        size = [(int)window.Size.X + 1, (int)window.Size.Y + 1, (int)window.Size.Z + 1];
        Depths = new double[size[0] * size[1] * size[2]];
        Array.Fill(Depths, double.NegativeInfinity);
    }

    /// <summary>The first index runs fastest.</summary>
    public double[] Depths { get; }

    public double this[int i, int j, int k]
    {
        get => Holds(i, j, k) ? Depths[Place(i, j, k)] : double.NegativeInfinity;
        set => Depths[Place(i, j, k)] = value;
    }

    /// <summary>
    /// The part of a voxel that is tumour, if the outline is flat within it. Unlike a count of voxels, it changes
    /// smoothly as the outline moves.
    /// </summary>
    public double Filling(int i, int j, int k)
    {
        double depth = this[i, j, k];
        if (!double.IsFinite(depth))
        {
            return 0;
        }

        double Slope(double before, double after) =>
            (double.IsFinite(before), double.IsFinite(after)) switch
            {
                (true, true) => (after - before) / 2,
                (true, false) => depth - before,
                (false, true) => after - depth,
                _ => 0,
            };
        var gradient = new Point(
            Slope(this[i - 1, j, k], this[i + 1, j, k]),
            Slope(this[i, j - 1, k], this[i, j + 1, k]),
            Slope(this[i, j, k - 1], this[i, j, k + 1])
        );
        return depth == 0 && gradient.Length == 0 ? 0 : Math.Clamp(0.5 + depth / gradient.Length, 0, 1);
    }

    private bool Holds(int i, int j, int k) =>
        (uint)(i - lower[0]) < size[0] && (uint)(j - lower[1]) < size[1] && (uint)(k - lower[2]) < size[2];

    private int Place(int i, int j, int k) => ((k - lower[2]) * size[1] + j - lower[1]) * size[0] + i - lower[0];
}
