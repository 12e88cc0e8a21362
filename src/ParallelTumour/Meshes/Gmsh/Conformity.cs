using System.Runtime.CompilerServices;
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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] FindNeighbours()
    {
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            CheckMeasure(cell);
        }

        // The two sides of a facet meet among the few facets that have the same lowest vertex.
        int[] lowest = new int[mesh.Corners.Length];
        long[] others = new long[lowest.Length];
        for (int slot = 0; slot < lowest.Length; slot++)
        {
            (lowest[slot], others[slot]) = VerticesOf(slot);
        }

        var starting = new Incidence(mesh.Points.Length, lowest, cornersPerCell: 1);
        int[] facing = new int[lowest.Length];
        Array.Fill(facing, None);
        var waiting = new Dictionary<long, int>();
        for (int vertex = 0; vertex < mesh.Points.Length; vertex++)
        {
            foreach (int slot in starting[vertex])
            {
                if (!waiting.TryAdd(others[slot], slot))
                {
                    Join(waiting[others[slot]], slot, facing);
                }
            }

            // Clearing costs as much as the most that it has held, as at the centre of a fan.
            waiting = waiting.Count > 100 ? [] : waiting;
            waiting.Clear();
        }

        return facing;
    }

    /// <summary>Refuses parts that overlap, or that touch without sharing nodes.</summary>
    /// <param name="facing">From <see cref="FindNeighbours"/>.</param>
    /// <param name="isInGroup">Whether a boundary facet is in a physical group, which makes a slit there meant.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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

    private (int Lowest, long Others) VerticesOf(int slot)
    {
        // A facet of fewer than three vertices repeats one.
        (int cell, int opposite) = Math.DivRem(slot, corners);
        ReadOnlySpan<int> own = mesh.Cell(cell);
        int a = own[opposite == 0 ? 1 : 0];
        int b = own[opposite == corners - 1 ? corners - 2 : corners - 1];
        int c = corners < 4 ? Math.Min(a, b) : own[opposite < 2 ? 2 : 1];
        int lowest = Math.Min(a, Math.Min(b, c));
        int highest = Math.Max(a, Math.Max(b, c));
        return (lowest, ((long)highest << 32) | (uint)(a ^ b ^ c ^ lowest ^ highest));
    }

    private void Join(int slot, int other, int[] facing)
    {
        if (facing[slot] != None)
        {
            throw error(
                $"{element(slot / corners)} shares its facet at {mesh.Facet(slot).Centre} with two or more others, so "
                    + "cells overlap. Mesh the geometry again"
            );
        }

        CheckFold(slot, other);
        facing[slot] = other;
        facing[other] = slot;
    }

    /// <summary>
    /// Two cells must lie on different sides of their facet, in whatever order they list their corners.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
