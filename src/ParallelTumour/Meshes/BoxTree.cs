using System.Runtime.CompilerServices;

namespace ParallelTumour.Meshes;

/// <summary>Finds, among many boxes, those that meet another, in logarithmic time however their sizes vary.</summary>
internal sealed class BoxTree
{
    private const int LeafSize = 4;

    private readonly Extent[] boxes;
    private readonly int[] order;

    // Node n holds a stretch of the order, whose halves are the nodes 2n and 2n + 1.
    private readonly Extent[] nodes;

    public BoxTree(Extent[] boxes)
    {
        this.boxes = boxes;
        order = [.. Enumerable.Range(0, boxes.Length)];
        nodes = new Extent[boxes.Length + 2];
        Build(1, 0, boxes.Length, new double[boxes.Length]);
    }

    /// <summary>Replaces the list's content by the indices of the boxes that meet this one.</summary>
    public void Find(in Extent box, List<int> found)
    {
        found.Clear();
        Search(1, 0, order.Length, box, found);
    }

    private void Build(int node, int start, int end, double[] keys)
    {
        Extent all = Extent.Empty;
        foreach (int item in order.AsSpan(start..end))
        {
            all = all.With(boxes[item].Lower).With(boxes[item].Upper);
        }

        nodes[node] = all;
        if (end - start <= LeafSize)
        {
            return;
        }

        int axis = Enumerable.Range(0, 3).MaxBy(axis => all.Size[axis]);
        for (int i = start; i < end; i++)
        {
            keys[i] = boxes[order[i]].Centre[axis];
        }

        Array.Sort(keys, order, start, end - start);
        Build(2 * node, start, (start + end) / 2, keys);
        Build(2 * node + 1, (start + end) / 2, end, keys);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Search(int node, int start, int end, in Extent box, List<int> found)
    {
        if (!nodes[node].Meets(box))
        {
            return;
        }

        if (end - start > LeafSize)
        {
            Search(2 * node, start, (start + end) / 2, box, found);
            Search(2 * node + 1, (start + end) / 2, end, box, found);
            return;
        }

        foreach (int item in order.AsSpan(start..end))
        {
            if (boxes[item].Meets(box))
            {
                found.Add(item);
            }
        }
    }
}
