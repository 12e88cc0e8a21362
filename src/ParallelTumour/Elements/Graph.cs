using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Elements;

/// <summary>
/// This rank's vertices and the edges between them. A diffusion operator is a weight on each edge, and acts as the sum
/// of w (x_i - x_j) over the neighbours j of i.
/// </summary>
/// <remarks>
/// Kernels run over whole <see cref="Lanes"/>, up to <see cref="PaddedRows"/>. Past the last owned row they meet ghosts
/// or padding, where weights and masses are zero. Whatever they store there, <see cref="UpdateGhosts"/> repairs.
/// </remarks>
public sealed class Graph
{
    /// <summary>Collective. The graph of a mesh.</summary>
    internal Graph(int rows, Point[] positions, Halo halo, SlicedPattern pattern)
        : this(rows, positions, pattern, halo.ExchangeOf(pattern.ColumnsFrom(rows, positions.Length))) => Halo = halo;

    /// <summary>A graph whose only ghosts are those that its edges reach.</summary>
    internal Graph(int rows, Point[] positions, SlicedPattern pattern, GhostExchange stencil)
    {
        Stencil = stencil;
        Rows = rows;
        PaddedRows = Lanes.RoundUp(rows);
        Length = LengthFor(positions.Length);
        Positions = positions;
        Pattern = pattern;
    }

    /// <summary>The owned vertices.</summary>
    public int Rows { get; }

    public int PaddedRows { get; }

    /// <summary>
    /// The length of a field: owned vertices, ghosts and padding. Never 0, so that even an empty rank can count fields.
    /// </summary>
    public int Length { get; }

    internal Point[] Positions { get; }

    /// <summary>All ghosts of a mesh's graph; null for a coarse graph of multigrid.</summary>
    internal Halo? Halo { get; }

    /// <summary>
    /// The ghosts that edges reach, which is all that a flux needs. On a 3D box, 6 neighbours have them, of 14.
    /// </summary>
    internal GhostExchange Stencil { get; }

    internal SlicedPattern Pattern { get; }

    public double[] NewField() => new double[Length];

    public double[] NewWeights() => new double[Pattern.Slots];

    /// <summary>Collective. Brings the ghosts of a field up to date, or of several laid end to end.</summary>
    public void UpdateGhosts(Span<double> fields) => Halo?.Update(fields, fields.Length / Length);

    /// <summary>
    /// Eight rows of the diffusion operator with these weights, applied to a field whose ghosts are up to date.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public Lanes Flux(int row, ReadOnlySpan<double> weights, ReadOnlySpan<double> field)
    {
        SlicedPattern pattern = Pattern;
        (int first, int end) = pattern.Groups(row);
        if (field.Length < Length || weights.Length < end * Lanes.Count)
        {
            ThrowTooShort();
        }

        ref double x = ref MemoryMarshal.GetReference(field);
        ref double w = ref MemoryMarshal.GetReference(weights);
        Lanes own = At(ref x, row & ~7);
        Lanes sum = 0;
        for (int group = first; group < end; group++)
        {
            sum = Lanes.MultiplyAdd(At(ref w, group * Lanes.Count), own - pattern.Fetch(group, ref x), sum);
        }

        return sum;
    }

    /// <summary>Collective. The same as <see cref="UpdateGhosts"/>, for the <see cref="Stencil"/> alone.</summary>
    internal void UpdateStencil(Span<double> fields) => Stencil.Update(fields, fields, fields.Length / Length);

    internal static int LengthFor(int vertices) => Lanes.RoundUp(Math.Max(1, vertices));

    /// <summary>
    /// The fluxes of three fields laid end to end, of which the outer two share their weights, in one walk over the
    /// edges.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public (Lanes, Lanes, Lanes) Fluxes(
        int row,
        ReadOnlySpan<double> outer,
        ReadOnlySpan<double> middle,
        ReadOnlySpan<double> fields
    )
    {
        SlicedPattern pattern = Pattern;
        (int group, int end) = pattern.Groups(row);
        ref double x = ref Origin(fields, 3 * Length);
        ref double y = ref Unsafe.Add(ref x, Length);
        ref double z = ref Unsafe.Add(ref y, Length);
        ref double u = ref Origin(outer, end * Lanes.Count);
        ref double v = ref Origin(middle, end * Lanes.Count);
        Lanes ownX = At(ref x, row & ~7);
        Lanes ownY = At(ref y, row & ~7);
        Lanes ownZ = At(ref z, row & ~7);
        Lanes ofX = 0;
        Lanes ofY = 0;
        Lanes ofZ = 0;
        for (; group < end; group++)
        {
            (Lanes nearX, Lanes nearY, Lanes nearZ) = pattern.Fetch(group, ref x, ref y, ref z);
            Lanes shared = At(ref u, group * Lanes.Count);
            ofX += shared * (ownX - nearX);
            ofY += At(ref v, group * Lanes.Count) * (ownY - nearY);
            ofZ += shared * (ownZ - nearZ);
        }

        return (ofX, ofY, ofZ);
    }

    /// <summary>
    /// The sum of the weights' sizes in eight rows: the operator's diagonal, where no weight is negative.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public Lanes Degree(int row, ReadOnlySpan<double> weights)
    {
        (int first, int end) = Pattern.Groups(row);
        Lanes sum = 0;
        for (int group = first; group < end; group++)
        {
            sum += Lanes.Abs(Lanes.Load(weights, group * Lanes.Count));
        }

        return sum;
    }

    [DoesNotReturn]
    private static void ThrowTooShort() =>
        throw new ArgumentException("Make fields with NewField, and weights with NewWeights.");
}
