using ParallelTumour.Runtime;

namespace ParallelTumour.Meshes.Gmsh;

/// <summary>
/// Checks that the cells of a file cover their region once, and are joined wherever they touch. If no cell is folded
/// over its neighbour, any region that is covered twice is bordered by boundary facets. So it is enough to look just
/// inside each of those for a second cell, and just outside for a seam.
/// </summary>
/// <param name="element">Names a cell as the file does.</param>
internal sealed class Conformity(SerialMesh mesh, Func<int, string> element, Func<string, InputException> error)
{
    /// <summary>In place of a neighbour, on the boundary.</summary>
    public const int None = -1;

    private const string Cure =
        "Join the parts before meshing, with Gmsh's BooleanFragments or Coherence, or merge the nodes with "
        + "Coherence Mesh";

    private readonly int corners = mesh.Dimension + 1;

    /// <summary>
    /// For each corner of each cell, the corner that faces it across the facet opposite, as an index into
    /// <see cref="SerialMesh.Corners"/>. Refuses cells that are flat or folded.
    /// </summary>
    public int[] FindNeighbours()
    {
        var around = new Incidence(mesh.Points.Length, mesh.Corners, corners);
        int[] facing = new int[mesh.Corners.Length];
        Array.Fill(facing, None);
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            CheckMeasure(cell);
        }

        for (int slot = 0; slot < facing.Length; slot++)
        {
            if (facing[slot] == None && Facing(slot, around) is var other and not None)
            {
                CheckFold(slot, other);
                facing[slot] = other;
                facing[other] = slot;
            }
        }

        return facing;
    }

    /// <summary>Refuses parts that overlap, or that touch without sharing nodes.</summary>
    /// <param name="facing">From <see cref="FindNeighbours"/>.</param>
    /// <param name="isInGroup">Whether a boundary facet is in a physical group, which makes a slit there meant.</param>
    public void CheckBoundary(int[] facing, Func<int, bool> isInGroup)
    {
        // Coordinates that went through single precision differ by less than this.
        double roundOff = 2e-6 * Extent.Of(mesh.Points).Reach;
        Probe[] probes =
        [
            .. Enumerable
                .Range(0, facing.Length)
                .Where(slot => facing[slot] == None)
                .Select(slot => ProbeOf(slot, roundOff)),
        ];
        var tree = new BoxTree(Array.ConvertAll(probes, probe => Extent.Of(probe.Within).With(probe.Beyond)));
        List<int> near = [];
        Point? seam = null;
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            Simplex simplex = Geometry(cell);
            tree.Find(Extent.Of(simplex), near);
            var inCell = near.Count > 0 ? new Barycentric(simplex) : default;
            foreach (int index in near)
            {
                ref Probe probe = ref probes[index];
                if (probe.Slot / corners != cell && inCell.Common(probe.Within) is { } place)
                {
                    throw error(
                        $"{element(cell)} and {element(probe.Slot / corners)} overlap at {place}, as when one part is "
                            + "meshed on top of another. Cut the parts against each other before meshing, with Gmsh's "
                            + "BooleanFragments"
                    );
                }

                if (inCell.Contains(probe.Beyond) && !isInGroup(probe.Slot))
                {
                    seam ??= mesh.Facet(probe.Slot).Centre;
                }
            }
        }

        if (seam is not null)
        {
            throw error(
                $"the mesh has a seam at {seam}: cells touch there without sharing their nodes, so nothing could "
                    + $"pass between them. {Cure}. If the slit is meant, put both its sides in a physical group"
            );
        }
    }

    private Simplex Geometry(int cell) => new(mesh.Points, mesh.Cell(cell));

    private void CheckMeasure(int cell)
    {
        Simplex simplex = Geometry(cell);
        if (!(simplex.Measure > 1e-12 * Math.Pow(simplex.Diameter, mesh.Dimension)))
        {
            string measure = new[] { "length", "area", "volume" }[mesh.Dimension - 1];
            throw error(
                $"{element(cell)}, at {simplex.Centre}, is degenerate: it has no {measure}. Mesh the geometry again"
            );
        }
    }

    private int Facing(int slot, Incidence around)
    {
        (int cell, int opposite) = Math.DivRem(slot, corners);
        ReadOnlySpan<int> own = mesh.Cell(cell);

        // The vertex with the fewest cells keeps the search short beside the centre of a fan.
        ReadOnlySpan<int> candidates = default;
        for (int i = 0; i < corners; i++)
        {
            bool isFewer = candidates.IsEmpty || around[own[i]].Length < candidates.Length;
            candidates = i != opposite && isFewer ? around[own[i]] : candidates;
        }

        int found = None;
        foreach (int other in candidates)
        {
            if (other != cell && Apex(mesh.Cell(other), own, own[opposite]) is var apex and not None)
            {
                found =
                    found == None
                        ? other * corners + apex
                        : throw error(
                            $"{element(cell)} shares its facet at {mesh.Facet(slot).Centre} with two or more others, "
                                + "so cells overlap. Mesh the geometry again"
                        );
            }
        }

        return found;
    }

    /// <summary>The one corner of another cell that is not on a facet, if that cell has the facet.</summary>
    private static int Apex(ReadOnlySpan<int> other, ReadOnlySpan<int> own, int ownApex)
    {
        int apex = None;
        for (int i = 0; i < other.Length; i++)
        {
            if (other[i] == ownApex || !own.Contains(other[i]))
            {
                if (apex != None)
                {
                    return None;
                }

                apex = i;
            }
        }

        return apex;
    }

    /// <summary>
    /// Two cells must lie on different sides of their facet, in whatever order they list their corners.
    /// </summary>
    private void CheckFold(int slot, int other)
    {
        Simplex own = Geometry(slot / corners);
        Simplex mirrored = own;
        mirrored.Corners[slot % corners] = mesh.Points[mesh.Corners[other]];
        if (own.SignedMeasure > 0 == mirrored.SignedMeasure > 0)
        {
            throw error(
                $"the mesh is folded at {mesh.Facet(slot).Centre}: {element(slot / corners)} and "
                    + $"{element(other / corners)} lie on the same side of their common facet, so one is inverted and "
                    + "they overlap. Mesh the geometry again, or undo what moved the nodes"
            );
        }
    }

    private Probe ProbeOf(int slot, double roundOff)
    {
        Simplex cell = Geometry(slot / corners);
        Simplex facet = cell.Facet(slot % corners);
        Point inwards = cell.Gradients()[slot % corners];
        double height = 1 / inwards.Length;
        Point beyond = facet.Centre - Math.Min(roundOff, 1e-2 * height) * height * inwards;
        for (int corner = 0; corner < facet.Count; corner++)
        {
            facet.Corners[corner] += 1e-2 * (cell.Centre - facet.Corners[corner]);
        }

        return new Probe(slot, facet, beyond);
    }

    /// <param name="Within">A boundary facet, moved a little way into its cell.</param>
    /// <param name="Beyond">A point just outside its centre.</param>
    private readonly record struct Probe(int Slot, Simplex Within, Point Beyond);
}
