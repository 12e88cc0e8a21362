using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Metis;

internal static partial class GraphPartitioner
{
    public static int Version => tn_metis_version();

    /// <summary>
    /// Cuts a symmetric graph in compressed rows into parts of equal weight, and returns each node's part. Not
    /// collective.
    /// </summary>
    public static int[] Partition(int[] starts, int[] neighbours, int[] nodeWeights, int[] edgeWeights, int parts)
    {
        int nodes = nodeWeights.Length;
        int[] partOf = new int[nodes];

        // METIS crashes on one part, and complains on standard output when a bisection runs out of nodes.
        if (parts == 1 || nodes < 4 * parts)
        {
            return [.. Enumerable.Range(0, nodes).Select(node => (int)((long)node * parts / nodes))];
        }

        return tn_metis_partition(nodes, starts, neighbours, nodeWeights, edgeWeights, parts, partOf) == 0
            ? partOf
            : throw new NativeException("METIS could not partition the mesh.");
    }

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_metis_partition(
        int nodes,
        int[] starts,
        int[] neighbours,
        int[] nodeWeights,
        int[] edgeWeights,
        int parts,
        [In, Out] int[] partOf
    );

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_metis_version();
}
