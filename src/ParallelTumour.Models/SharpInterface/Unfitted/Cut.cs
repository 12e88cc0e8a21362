using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Unfitted;

/// <summary>
/// Where the curve crosses an edge of a cell: a fraction of the way from a corner inside to one outside.
/// </summary>
internal readonly record struct Crossing(int Inner, int Outer, double Along, Point Position, ClosestPoint Closest);

/// <summary>What stands for the curve within one cell.</summary>
internal readonly record struct Chord(int Cell, Crossing First, Crossing Second);

/// <summary>
/// How a curve cuts this rank's cells. Each vertex is either inside or outside, and a cell with both kinds has one
/// chord, so a curve that grazes an edge or runs through a vertex needs no special case. Not collective.
/// </summary>
internal sealed class Cut
{
    /// <summary>How far the curve may move, in edges, before <see cref="Survey"/> must be called again.</summary>
    public const double Slack = 0.3;

    // No cut is thinner than this fraction of an edge, so no unknown is left with an equation of round-off.
    private const double Inset = 1e-4;

    private readonly Mesh mesh;
    private readonly Surface curve;
    private readonly double reach;
    private readonly SurfaceIndex index;
    private readonly int[] previous;
    private readonly ClosestPoint[] closestPoints;
    private readonly bool[] isNear;
    private readonly List<int> near = [];
    private readonly List<int> innerCells = [];
    private readonly List<int> bandCells = [];
    private readonly List<Chord> chords = [];

    /// <param name="curve">Its facet i must start at point i.</param>
    /// <param name="size">The largest diameter of the cells along the curve.</param>
    public Cut(Mesh mesh, Surface curve, double size)
    {
        this.mesh = mesh;
        this.curve = curve;
        reach = (1.01 + Slack) * size;
        index = new SurfaceIndex(curve);
        closestPoints = new ClosestPoint[mesh.VertexCount];
        isNear = new bool[mesh.VertexCount];
        previous = new int[curve.FacetCount];
        Depth = Array.ConvertAll(mesh.Points, point => index.Contains(point) ? reach : -reach);
        for (int facet = 0; facet < previous.Length; facet++)
        {
            previous[Next(facet)] = facet;
        }
    }

    /// <summary>
    /// The distance of each vertex from the curve, positive inside, and cut off a little beyond one edge.
    /// </summary>
    public double[] Depth { get; }

    public ReadOnlySpan<int> NearVertices => CollectionsMarshal.AsSpan(near);

    /// <summary>The cells that stay wholly inside until the next survey.</summary>
    public ReadOnlySpan<int> InnerCells => CollectionsMarshal.AsSpan(innerCells);

    public ReadOnlySpan<Chord> Chords => CollectionsMarshal.AsSpan(chords);

    public ClosestPoint ClosestTo(int vertex) => closestPoints[vertex];

    public int Next(int point) => curve.Corners[2 * point + 1];

    public int Previous(int point) => previous[point];

    /// <summary>A field on the curve's points, at a place between two of them.</summary>
    public double Interpolate(double[] field, ClosestPoint closest) =>
        closest.Weights.X * field[closest.Facet] + closest.Weights.Y * field[Next(closest.Facet)];

    /// <summary>
    /// Finds the vertices and cells that the curve can reach before it has moved by <see cref="Slack"/>.
    /// </summary>
    public void Survey()
    {
        index.Refresh();
        near.Clear();
        for (int vertex = 0; vertex < closestPoints.Length; vertex++)
        {
            ClosestPoint? closest = index.Nearest(mesh.Points[vertex], reach);
            isNear[vertex] = closest is not null;
            closestPoints[vertex] = closest ?? default;
            Depth[vertex] = Depth[vertex] > 0 ? reach : -reach;
            if (closest is not null)
            {
                near.Add(vertex);
            }
        }

        innerCells.Clear();
        bandCells.Clear();
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            if (isNear[corners[0]] && isNear[corners[1]] && isNear[corners[2]])
            {
                bandCells.Add(cell);
            }
            else if (
                Depth[
                    !isNear[corners[0]] ? corners[0]
                    : !isNear[corners[1]] ? corners[1]
                    : corners[2]
                ] > 0
            )
            {
                innerCells.Add(cell);
            }
        }
    }

    /// <summary>
    /// Follows the curve to where it now is, and adds the inside of the cells along it to the pressure's core.
    /// </summary>
    public void AddCells(Pressure pressure)
    {
        foreach (int vertex in near)
        {
            Depth[vertex] = DepthAt(mesh.Points[vertex], ref closestPoints[vertex]);
        }

        chords.Clear();
        Span<(int Inner, int Outer)> edges = stackalloc (int, int)[2];
        foreach (int cell in bandCells)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            int crossed = LevelCut.CrossedEdges([Depth[corners[0]], Depth[corners[1]], Depth[corners[2]]], edges);
            if (crossed == 0 && Depth[corners[0]] > 0)
            {
                pressure.AddCell(cell);
            }
            else if (crossed > 0)
            {
                // The ends go round the cell from its lone corner.
                int first = edges[0] is (1, 0) or (0, 1) && edges[1] is (1, 2) or (2, 1) ? 1 : 0;
                var chord = new Chord(cell, Cross(corners, edges[first]), Cross(corners, edges[1 - first]));
                pressure.AddCell(
                    cell,
                    edges[0].Inner == edges[1].Inner
                        ? chord.First.Along * chord.Second.Along
                        : 1 - (1 - chord.First.Along) * (1 - chord.Second.Along)
                );
                chords.Add(chord);
            }
        }
    }

    /// <summary>Two steps of regula falsi. They depend on the edge alone, so its two cells agree to the bit.</summary>
    private Crossing Cross(ReadOnlySpan<int> corners, (int, int) ends)
    {
        (int inner, int outer) = ends;
        Point start = mesh.Points[corners[inner]];
        Point edge = mesh.Points[corners[outer]] - mesh.Points[corners[inner]];
        ClosestPoint closest = closestPoints[corners[inner]];
        double high = Depth[corners[inner]];
        double low = Depth[corners[outer]];
        double along = high / (high - low);
        double depth = DepthAt(start + along * edge, ref closest);
        along = Math.Clamp(
            depth > 0 ? along + (1 - along) * depth / (depth - low) : along * high / (high - depth),
            Inset,
            1 - Inset
        );
        return new(inner, outer, along, start + along * edge, closest);
    }

    /// <summary>Walks along the curve from a foot that was nearest a moment ago.</summary>
    private double DepthAt(Point point, ref ClosestPoint closest)
    {
        closest = index.ClosestOn(closest.Facet, point);
        while (
            index.ClosestOn(closest.Weights.Y > 0.5 ? Next(closest.Facet) : previous[closest.Facet], point) is var other
            && other.Distance < closest.Distance
        )
        {
            closest = other;
        }

        // Beyond the end of a facet, only the normal at that end tells the sides apart.
        int end = closest.Weights.Y > 0.5 ? Next(closest.Facet) : closest.Facet;
        Point normal = closest.Weights.Y is 0 or 1 ? curve.Normals[end] : curve.FacetNormals[closest.Facet];
        return normal.Dot(point - curve.Points[end]) < 0 ? closest.Distance : -closest.Distance;
    }
}
