using System.Runtime.CompilerServices;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// Makes a forest follow an interface: fine within a margin of it, moderately fine inside the tumour, and elsewhere as
/// coarse as conformity allows. It works in the last three of the vertices' values. Every call is collective.
/// </summary>
/// <param name="checkRoom">Called before each round of refinement, to refuse a mesh that will not fit.</param>
internal sealed class Adapter(Forest forest, CellSizes sizes, Band band, Action checkRoom)
{
    public const int ScratchColumns = 3;

    // No sum of edges equals this, so no decision hangs on round-off.
    private readonly double margin = band.Margin * sizes.Interface * 1.00137;

    /// <summary>
    /// The columns of the least and the most that the band's field is at a vertex, during the step in question.
    /// </summary>
    public int Least => forest.Width - 3;

    public int Most => forest.Width - 2;

    private int Distance => forest.Width - 1;

    /// <summary>
    /// Refines wherever a function may change sign, so that a shape between the vertices is not missed.
    /// </summary>
    public void RefineTo(Func<Point, double> shape) =>
        RefineInRounds(
            (in leaf) =>
                forest.Geometry(leaf) is var cell
                && !CellSizes.Fits(cell.Diameter, sizes.Interface)
                && new ShapeProbe(shape, sizes.Interface).MayChangeSign(cell),
            beforeRound: () => { }
        );

    /// <summary>Returns whether anything changed.</summary>
    /// <param name="setValues">
    /// Gives the vertices fresh values before each round, where interpolation is not the best to be had.
    /// </param>
    public bool Refine(Action? setValues = null) => RefineInRounds(IsTooLarge, beforeRound: () =>
        {
            setValues?.Invoke();
            MeasureDistances();
        });

    /// <summary>Call it after <see cref="Refine"/>, whose distances it uses.</summary>
    public void Coarsen(IReadOnlyList<ConservedColumn> conserved) => Coarsening.Run(forest, Allows, conserved);

    /// <summary>
    /// Whether a cell of this diameter is small enough in the leaf's place, after <see cref="Refine"/>.
    /// </summary>
    public bool Allows(in Leaf leaf, double diameter) => CellSizes.Fits(diameter, SizeFor(leaf));

    private bool RefineInRounds(LeafTest isTooLarge, Action beforeRound) =>
        Domain.RefineInRounds(forest, isTooLarge, () =>
        {
            checkRoom();
            beforeRound();
        });

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsTooLarge(in Leaf leaf)
    {
        // Most leaves are as fine as any need be, and then their values are not worth fetching.
        double diameter = forest.Diameter(leaf);
        return !CellSizes.Fits(diameter, sizes.Interface) && !CellSizes.Fits(diameter, SizeFor(leaf));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SizeFor(in Leaf leaf)
    {
        (double least, double most, double distance) = Survey(leaf);
        return distance < margin || (least < band.High && most > band.Low) ? sizes.Interface
            : most >= band.High ? sizes.Inside
            : sizes.Outside;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Least, double Most, double Distance) Survey(in Leaf leaf)
    {
        double least = double.MaxValue;
        double most = double.MinValue;
        double distance = double.PositiveInfinity;
        foreach (int vertex in leaf.Corners[..(forest.Dimension + 1)])
        {
            ReadOnlySpan<double> scratch = forest.Values(vertex)[^ScratchColumns..];
            least = double.MinNative(least, scratch[0]);
            most = double.MaxNative(most, scratch[1]);
            distance = double.MinNative(distance, scratch[2]);
        }

        return (least, most, distance);
    }

    /// <summary>
    /// The distance along edges from the fine cells that meet the band, out to one cell beyond the margin.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureDistances()
    {
        double[] distances = new double[forest.Vertices.Length];
        Array.Fill(distances, double.PositiveInfinity);
        // A bit for having been below the band's top, and one for having been above its bottom.
        const int Below = 1;
        const int Above = 2;
        byte[] sides = new byte[distances.Length];
        for (int vertex = 0; vertex < sides.Length; vertex++)
        {
            ReadOnlySpan<double> scratch = forest.Values(vertex)[^ScratchColumns..];
            sides[vertex] = (byte)((scratch[0] < band.High ? Below : 0) | (scratch[1] > band.Low ? Above : 0));
        }

        foreach (ref Leaf leaf in forest.Leaves)
        {
            Four<int> at = leaf.FourCorners(forest.Dimension);
            bool meetsBand = (sides[at[0]] | sides[at[1]] | sides[at[2]] | sides[at[3]]) == (Below | Above);

            // Most leaves have only corners that their neighbours have marked already.
            if (
                meetsBand
                && distances[at[0]] + distances[at[1]] + distances[at[2]] + distances[at[3]] > 0
                && CellSizes.Fits(forest.Diameter(leaf), sizes.Interface)
            )
            {
                distances[at[0]] = distances[at[1]] = distances[at[2]] = distances[at[3]] = 0;
            }
        }

        ShortestPaths.Spread(forest, distances, margin);
        for (int vertex = 0; vertex < distances.Length; vertex++)
        {
            forest.Values(vertex)[Distance] = distances[vertex];
        }
    }
}
