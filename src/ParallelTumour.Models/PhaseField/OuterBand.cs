using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// The outer tenth of the interface. Where the tumour has just arrived, u leaps within a step or two, and extrapolation
/// is wildly wrong. Such a vertex merely follows its neighbours, so a few sweeps there save most of the solver's
/// iterations. Every call is collective.
/// </summary>
internal sealed class OuterBand
{
    // The outer band is where ζ is below this.
    private const double Thin = 0.02;

    // The band is a vertex or two thick, so its rows are copied out, eight to a slice. A slice's Jacobi step is a
    // constant plus factors times the values at some columns, of which the first are the rows themselves.
    private readonly List<int> rows = [];
    private readonly List<int> ends = [];
    private readonly List<double> constants = [];
    private readonly List<int> columns = [];
    private readonly List<double> factors = [];
    private readonly Graph graph;
    private readonly int sweeps;

    public OuterBand(P1Space space, double epsilon)
    {
        graph = space.Graph;

        // The more cells lie across the outer band, the more sweeps it takes to cross it.
        double finest = Math.Pow(space.Min(space.Mass), 1.0 / space.Mesh.BodyDimension);
        sweeps = (int)Math.Clamp(epsilon / (2 * finest), 8, 60);
    }

    /// <summary>Improves a guess for the equation with these edge weights, reaction and right side.</summary>
    public void Relax(double[] zeta, double[] isFree, double[] weights, double[] reaction, double[] right, double[] u)
    {
        FindRows(zeta, isFree);
        ends.Clear();
        columns.Clear();
        factors.Clear();
        CollectionsMarshal.SetCount(constants, RoundUp(rows.Count));
        for (int first = 0; first < rows.Count; first += Count)
        {
            AddSlice(first, weights, reaction, right);
        }

        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            // This is only a guess, which slightly stale ghosts do not spoil.
            if (sweep % 3 == 0)
            {
                graph.UpdateStencil(u);
            }

            Sweep(u);
        }
    }

    /// <summary>Lengthens a list with zeros, if it is shorter.</summary>
    private static Span<T> Padded<T>(List<T> list, int length)
    {
        int had = list.Count;
        CollectionsMarshal.SetCount(list, Math.Max(had, length));
        CollectionsMarshal.AsSpan(list)[had..].Clear();
        return CollectionsMarshal.AsSpan(list);
    }

    private void FindRows(double[] zeta, double[] isFree)
    {
        rows.Clear();
        for (int first = 0; first < graph.PaddedRows; first += Count)
        {
            int end = AnyPositive(Load(isFree, first) * (Thin - Load(zeta, first))) ? first + Count : first;
            for (int row = first; row < end; row++)
            {
                if (isFree[row] > 0 && zeta[row] < Thin)
                {
                    rows.Add(row);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSlice(int first, double[] weights, double[] reaction, double[] right)
    {
        int start = columns.Count;
        int end = start;
        Span<double> constant = CollectionsMarshal.AsSpan(constants).Slice(first, Count);
        constant.Clear();
        for (int lane = 0; lane < Count && first + lane < rows.Count; lane++)
        {
            int row = rows[first + lane];
            (int firstGroup, int endGroup) = graph.Pattern.Groups(row);
            Span<int> at = Padded(columns, start + Count * (1 + endGroup - firstGroup));
            Span<double> by = Padded(factors, at.Length);
            double own = reaction[row];
            double diagonal = own;
            int next = start + lane + Count;
            foreach ((int slot, int column) in graph.Pattern.Row(row))
            {
                (at[next], by[next]) = (column, weights[slot]);
                own += weights[slot];
                diagonal += Math.Abs(weights[slot]);
                next += weights[slot] != 0 ? Count : 0;
            }

            (at[start + lane], by[start + lane]) = (row, -own);
            double inverse = 1 / diagonal;
            constant[lane] = inverse * right[row];
            for (int entry = start + lane; entry < next; entry += Count)
            {
                by[entry] *= inverse;
            }

            end = Math.Max(end, next - lane);
        }

        CollectionsMarshal.SetCount(columns, end);
        CollectionsMarshal.SetCount(factors, end);
        ends.Add(end);
    }

    private void Sweep(double[] u)
    {
        ref double values = ref Origin(u, graph.Length);
        Span<int> at = CollectionsMarshal.AsSpan(columns);
        ReadOnlySpan<double> by = CollectionsMarshal.AsSpan(factors);
        for (int slice = 0, entry = 0; slice < ends.Count; slice++)
        {
            int start = entry;
            Lanes step = Load(CollectionsMarshal.AsSpan(constants), slice * Count);
            for (int end = ends[slice]; entry < end; entry += Count)
            {
                step = MultiplyAdd(Load(by, entry), Gather(ref values, ref at[entry]), step);
            }

            ScatterAdd(ref values, ref at[start], step);
        }
    }
}
