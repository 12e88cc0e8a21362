using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

internal enum InterfaceProximity
{
    Clear,

    /// <summary>The interface is one cell from the edge of the fine zone.</summary>
    Near,

    /// <summary>The interface has reached a coarse cell.</summary>
    Escaped,
}

/// <summary>Watches the vertices in and next to coarse cells, which is cheap enough to do after every step.</summary>
internal sealed class InterfaceMonitor
{
    private readonly Band band;
    private readonly (int Vertex, int Side, InterfaceProximity IfCrossed)[] watched;

    /// <summary>Collective.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public InterfaceMonitor(Mesh mesh, double fineSize, Band band, double[] field)
    {
        double[] coarse = new double[mesh.VertexCount];
        bool[] near = new bool[mesh.VertexCount];
        ReadOnlySpan<Point> points = mesh.Points;
        (int third, int last) = (Math.Min(2, mesh.Dimension), mesh.Dimension);
        for (int cell = 0, cells = mesh.CellCount; cell < cells; cell++)
        {
            ReadOnlySpan<int> at = mesh.Cell(cell);
            double diameter = Simplex.DiameterOf(points[at[0]], points[at[1]], points[at[third]], points[at[last]]);
            foreach (int vertex in CellSizes.Fits(diameter, fineSize) ? [] : at)
            {
                coarse[vertex] = 1;
            }
        }

        mesh.Halo.Update(coarse);
        for (int cell = 0, cells = mesh.CellCount; cell < cells; cell++)
        {
            ReadOnlySpan<int> at = mesh.Cell(cell);
            foreach (int vertex in coarse[at[0]] + coarse[at[1]] + coarse[at[third]] + coarse[at[last]] > 0 ? at : [])
            {
                near[vertex] = true;
            }
        }

        this.band = band;
        watched =
        [
            .. Enumerable
                .Range(0, mesh.OwnedVertices)
                .Where(vertex => near[vertex])
                .Select(vertex =>
                    (
                        vertex,
                        band.Side(field[vertex]),
                        coarse[vertex] > 0 ? InterfaceProximity.Escaped : InterfaceProximity.Near
                    )
                ),
        ];
    }

    /// <summary>Collective.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public InterfaceProximity Check(double[] field)
    {
        int worst = (int)InterfaceProximity.Clear;
        foreach ((int vertex, int side, InterfaceProximity ifCrossed) in watched)
        {
            worst = band.Side(field[vertex]) != side ? Math.Max(worst, (int)ifCrossed) : worst;
        }

        return (InterfaceProximity)Team.Max(worst);
    }
}
