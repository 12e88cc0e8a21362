using System.Runtime.CompilerServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>A column of a forest's values whose integral is to be kept.</summary>
/// <param name="IsDensity">
/// Whether it may grow from the least trace, so that none may appear where there was none.
/// </param>
internal readonly record struct ConservedColumn(int Column, bool IsDensity = false)
{
    public static implicit operator ConservedColumn(int column) => new(column);
}

/// <summary>
/// Coarsening removes the midpoint of an edge. The mass that this would lose is added to the edge's two ends, so the
/// integral is kept. A density's ends share it by what they hold, which keeps their signs and needs nothing more. Any
/// other field's share it equally, and what that pushes out of the field's range is spread over its interfaces.
/// </summary>
internal sealed class Conservation
{
    private readonly Forest forest;
    private readonly (int Column, bool IsDensity, double Least, double Most)[] fields;
    private readonly List<(int Field, int Vertex, double Amount)> debts = [];

    /// <summary>Collective.</summary>
    public Conservation(Forest forest, IReadOnlyList<ConservedColumn> columns)
    {
        this.forest = forest;
        fields =
        [
            .. columns.Select(column =>
            {
                double[] values = Column(column.Column);
                return (
                    column.Column,
                    column.IsDensity,
                    Team.Min(values.DefaultIfEmpty(double.MaxValue).Min()),
                    Team.Max(values.DefaultIfEmpty(double.MinValue).Max())
                );
            }),
        ];
    }

    public void Merged(in Leaf parent, int midpoint, int first, int second)
    {
        double mass = fields.Length > 0 ? MassOfMidpoint(parent, first, second) : 0;
        for (int field = 0; field < fields.Length; field++)
        {
            int column = fields[field].Column;
            (double a, double b) = (forest.Values(first)[column], forest.Values(second)[column]);
            double lost = (forest.Values(midpoint)[column] - (a + b) / 2) * mass;
            double both = fields[field].IsDensity ? Math.Abs(a) + Math.Abs(b) : 0;
            double Share(double end) => both > 0 ? Math.Abs(end) / both : 0.5;
            debts.AddRange((field, first, Share(a) * lost), (field, second, Share(b) * lost));
        }
    }

    /// <summary>
    /// Collective. Hands out what the merges since the last call lost, given the vertices' new numbers.
    /// </summary>
    public void Repay(int[] renumbered)
    {
        foreach ((int field, (int column, _, _, _)) in fields.Index())
        {
            double[] owed = new double[forest.Vertices.Length];
            foreach (var debt in debts.Where(debt => debt.Field == field))
            {
                owed[renumbered[debt.Vertex]] += debt.Amount;
            }

            forest.FindShared().Combine(owed, (a, b) => a + b);
            double[] mass = LocalMass(Array.ConvertAll(owed, amount => amount != 0));
            forest.FindShared().Combine(mass, (a, b) => a + b);
            for (int vertex = 0; vertex < owed.Length; vertex++)
            {
                forest.Values(vertex)[column] += owed[vertex] == 0 ? 0 : owed[vertex] / mass[vertex];
            }
        }

        debts.Clear();
    }

    /// <summary>Collective.</summary>
    public void RestoreBounds()
    {
        double[] mass = fields.Any(field => !field.IsDensity)
            ? LocalMass([.. Enumerable.Repeat(true, forest.Vertices.Length)])
            : [];
        foreach ((int column, _, double least, double most) in fields.Where(field => !field.IsDensity))
        {
            double[] values = Column(column);
            double[] clipped = Array.ConvertAll(values, value => Math.Clamp(value, least, most));
            double surplus = Integral(vertex => values[vertex] - clipped[vertex]);

            // Shares that vanish at both bounds leave pure phases pure. Should they not suffice, all the room there is
            // does.
            Func<int, double> room = vertex => (clipped[vertex] - least) * (most - clipped[vertex]) / (most - least);
            if (!(Integral(room) > Math.Abs(surplus)))
            {
                room = vertex => surplus > 0 ? most - clipped[vertex] : clipped[vertex] - least;
            }

            double fraction = Integral(room) is > 0 and var total ? surplus / total : 0;
            for (int vertex = 0; vertex < values.Length; vertex++)
            {
                forest.Values(vertex)[column] = Math.Clamp(clipped[vertex] + fraction * room(vertex), least, most);
            }
        }

        double Integral(Func<int, double> density) =>
            Team.Sum(Enumerable.Range(0, mass.Length).Sum(vertex => mass[vertex] * density(vertex)));
    }

    private double[] Column(int column) =>
        [.. Enumerable.Range(0, forest.Vertices.Length).Select(vertex => forest.Values(vertex)[column])];

    /// <summary>What the two children of a cell gave to the lumped mass of the vertex between them.</summary>
    private double MassOfMidpoint(in Leaf parent, int first, int second)
    {
        Point middle = 0.5 * (forest.Vertices[first].Position + forest.Vertices[second].Position);
        double mass = 0;
        foreach (int end in (ReadOnlySpan<int>)[first, second])
        {
            int corner = parent.Corners[..].IndexOf(end);
            Simplex child = forest.Geometry(parent);
            child.Corners[corner] = middle;
            mass += forest.Labels.Symmetry.Share(child, corner);
        }

        return mass;
    }

    /// <summary>This rank's part of the lumped mass of the wanted vertices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] LocalMass(bool[] wanted)
    {
        double[] mass = new double[wanted.Length];
        foreach (ref Leaf leaf in forest.Leaves)
        {
            Simplex cell = default;
            for (int corner = 0; corner <= forest.Dimension; corner++)
            {
                if (wanted[leaf.Corners[corner]])
                {
                    cell = cell.Count == 0 ? forest.Geometry(leaf) : cell;
                    mass[leaf.Corners[corner]] += forest.Labels.Symmetry.Share(cell, corner);
                }
            }
        }

        return mass;
    }
}
