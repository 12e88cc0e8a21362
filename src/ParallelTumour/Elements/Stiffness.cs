using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Elements;

/// <summary>
/// The edge weights of (c ∇u, ∇v), where c on a cell is the mean of its values at the corners. They are linear in those
/// values, so the geometry is worked into a sparse matrix once, and assembly is a product with it.
/// </summary>
internal sealed class Stiffness
{
    private readonly int corners;

    // A row for each slot of the graph: what the corners off that edge contribute to its weight.
    private readonly SlicedPattern offEdge;
    private readonly double[] offEdgeWeights;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Stiffness(Mesh mesh)
    {
        corners = mesh.Dimension + 1;
        var around = new Incidence(mesh.VertexCount, mesh.Corners, corners);
        var edges = new SlicedBuilder(Lanes.RoundUp(mesh.VertexCount));
        var others = new SlicedBuilder(Lanes.RoundUp(mesh.VertexCount));
        List<(int Neighbour, int Other, double Weight)>[] shares =
        [
            .. Enumerable.Range(0, Lanes.Count).Select(_ => new List<(int, int, double)>()),
        ];
        Mass = new double[Graph.LengthFor(mesh.VertexCount)];
        for (int start = 0; start < mesh.OwnedVertices; start += Lanes.Count)
        {
            for (int vertex = start; vertex < Math.Min(start + Lanes.Count, mesh.OwnedVertices); vertex++)
            {
                foreach (int cell in around[vertex])
                {
                    AddCell(mesh, cell, vertex, edges, shares[vertex - start]);
                }
            }

            int group = edges.Groups;
            for (edges.CloseSlice(); group < edges.Groups; group++)
            {
                for (int lane = 0; lane < Lanes.Count; lane++)
                {
                    int column = edges.Column(group, lane);
                    foreach ((int neighbour, int other, double weight) in CollectionsMarshal.AsSpan(shares[lane]))
                    {
                        if (neighbour == column)
                        {
                            others.Add(lane, other, weight);
                        }
                    }
                }

                others.CloseSlice();
            }

            Array.ForEach(shares, list => list.Clear());
        }

        (SlicedPattern pattern, Weights) = edges.Finish();
        (offEdge, offEdgeWeights) = others.Finish();
        Graph = new Graph(mesh.OwnedVertices, mesh.Points, mesh.Halo, pattern);
    }

    public Graph Graph { get; }

    /// <summary>The weights for c = 1.</summary>
    public double[] Weights { get; }

    /// <summary>The lumped mass, which the same pass over the cells gives.</summary>
    public double[] Mass { get; }

    /// <summary>Whether a cell of this rank has an obtuse angle between two facets.</summary>
    public bool HasObtuseCell { get; private set; }

    /// <summary>The bytes of geometry that one assembly reads.</summary>
    public long Bytes => Graph.Pattern.Bytes + offEdge.Bytes + 8L * (Weights.Length + offEdgeWeights.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assemble(ReadOnlySpan<double> coefficient, Span<double> weights)
    {
        SlicedPattern edges = Graph.Pattern;
        SlicedPattern others = offEdge;
        int rows = Graph.PaddedRows;
        Lanes share = 1.0 / corners;
        ref double c = ref Origin(coefficient, Graph.Length);
        ref double result = ref Origin(weights, edges.Slots);
        ref double onEdge = ref Origin(Weights, edges.Slots);
        ref double beside = ref Origin(offEdgeWeights, others.Slots);
        for (int row = 0, group = 0, term = 0; row < rows; row += Lanes.Count)
        {
            Lanes own = At(ref c, row);
            for (int end = edges.Groups(row).End; group < end; group++)
            {
                int slot = group * Lanes.Count;
                Lanes sum = At(ref onEdge, slot) * (own + edges.Fetch(group, ref c));
                for (int last = others.Groups(slot).End; term < last; term++)
                {
                    sum += At(ref beside, term * Lanes.Count) * others.Fetch(term, ref c);
                }

                At(ref result, slot) = share * sum;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCell(Mesh mesh, int cell, int vertex, SlicedBuilder edges, List<(int, int, double)> shares)
    {
        ReadOnlySpan<int> vertices = mesh.Cell(cell);
        Simplex simplex = mesh.Geometry(cell);
        var element = new P1Element(simplex, mesh.Symmetry.Weight(simplex));
        int own = vertices.IndexOf(vertex);
        Mass[vertex] += mesh.Symmetry == Symmetry.None ? element.Mass : mesh.Symmetry.Share(simplex, own);
        for (int j = 0; j < vertices.Length; j++)
        {
            // An edge opposite a right angle has no weight. Leaving it out halves the work on a box.
            if (j == own || (!mesh.NeedsAllEdges && element.IsWeightless(own, j)))
            {
                continue;
            }

            double weight = element.Weight(own, j);
            HasObtuseCell |= weight < 0;
            edges.Add(vertex % Lanes.Count, vertices[j], weight);
            foreach (int other in vertices)
            {
                if (other != vertex && other != vertices[j])
                {
                    shares.Add((vertices[j], other, weight));
                }
            }
        }
    }
}
