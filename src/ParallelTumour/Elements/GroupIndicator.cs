using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Elements;

/// <summary>
/// 1 in a physical group of cells and 0 elsewhere. A vertex on the group's border gets the part of its lumped mass that
/// lies in the group. So the indicator's integral is the group's volume, and groups that fill the mesh add up to 1.
/// </summary>
/// <param name="name">The group's name or number.</param>
/// <param name="error">Words the error for a mesh that has no such group, which every rank throws.</param>
internal sealed class GroupIndicator(string name, Func<string, InputException> error)
{
    /// <summary>Collective. A field, with ghosts.</summary>
    public double[] AtVertices(Mesh mesh)
    {
        bool[] isMember = Members(mesh.Labels);
        var masses = new Masses[mesh.VertexCount];
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            Add(masses, mesh.Cell(cell), mesh.Geometry(cell), mesh.Symmetry, isMember[mesh.Regions[cell]]);
        }

        double[] field = new double[Graph.LengthFor(mesh.VertexCount)];
        for (int vertex = 0; vertex < mesh.OwnedVertices; vertex++)
        {
            field[vertex] = masses[vertex].Fraction;
        }

        mesh.Halo.Update(field);
        return field;
    }

    /// <summary>Collective. The same for each vertex of a forest.</summary>
    public double[] AtVertices(Forest forest)
    {
        bool[] isMember = Members(forest.Labels);
        var masses = new Masses[forest.Vertices.Length];
        foreach (ref Leaf leaf in forest.Leaves)
        {
            ReadOnlySpan<int> corners = leaf.Corners[..(forest.Dimension + 1)];
            Add(masses, corners, forest.Geometry(leaf), forest.Labels.Symmetry, isMember[leaf.Region]);
        }

        forest.FindShared().Combine(masses, (a, b) => new Masses(a.Inside + b.Inside, a.Outside + b.Outside));
        return Array.ConvertAll(masses, mass => mass.Fraction);
    }

    /// <summary>1 or 0 for each owned and ghost cell.</summary>
    public double[] OnCells(Mesh mesh)
    {
        bool[] isMember = Members(mesh.Labels);
        return Array.ConvertAll(mesh.Regions, region => isMember[region] ? 1.0 : 0);
    }

    private static void Add(Masses[] masses, ReadOnlySpan<int> corners, in Simplex cell, Symmetry symmetry, bool inside)
    {
        for (int corner = 0; corner < corners.Length; corner++)
        {
            double share = symmetry.Share(cell, corner);
            masses[corners[corner]].Inside += inside ? share : 0;
            masses[corners[corner]].Outside += inside ? 0 : share;
        }
    }

    private bool[] Members(Labels labels)
    {
        if (Labels.Named(labels.Regions, name) is [_, ..] regions)
        {
            return [.. Enumerable.Range(0, labels.Regions.Length).Select(region => regions.Contains(region))];
        }

        string known = string.Join(", ", Labels.Names(labels.Regions).DefaultIfEmpty("none"));
        throw error(
            labels.WhyUnusable(name) ?? $"the mesh has no physical group of cells \"{name}\". It has: {known}."
        );
    }

    private record struct Masses(double Inside, double Outside)
    {
        public readonly double Fraction => Inside / (Inside + Outside);
    }
}
