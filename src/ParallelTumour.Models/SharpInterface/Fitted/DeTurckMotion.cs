using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Fitted;

/// <summary>
/// The DeTurck trick in 2D (Elliott and Fritz). Each vertex has a place Y in a reference mesh, and moves with the
/// velocity −(∇Y)⁻¹ ΔY of the harmonic map heat flow, sliding if it is on the boundary. That makes Y conformal, so the
/// cells regain their reference shapes. The reference is the mesh as it was made, not a half sphere: it suits any shape
/// and topology, and a new mesh is at rest.
/// </summary>
internal sealed class DeTurckMotion(Pressure pressure, MeshBoundary meshBoundary, Point[] reference)
{
    private const int MostSweeps = 40;
    private const double Damping = 0.9;

    private readonly Mesh mesh = pressure.Mesh;
    private readonly Graph graph = pressure.Graph;
    private readonly Point[] tension = new Point[pressure.Mesh.VertexCount];
    private readonly Point[] drive = new Point[pressure.Mesh.VertexCount];
    private readonly Point[] normals = new Point[pressure.Mesh.VertexCount];
    private readonly Point[] slid = new Point[meshBoundary.Surface.Points.Length];
    private readonly (Point Behind, Point Ahead)[] sides = new (Point, Point)[meshBoundary.Surface.Points.Length];
    private readonly double[] gain = pressure.Graph.NewField();

    // Vectors as two fields, end to end.
    private readonly double[] force = new double[2 * pressure.Graph.Length];
    private readonly double[] normal = new double[2 * pressure.Graph.Length];
    private double[] shift = new double[2 * pressure.Graph.Length];
    private double[] next = new double[2 * pressure.Graph.Length];

    /// <summary>
    /// Collective. Moves the vertices by this much of the flow. The pressure must hold the weights and masses of all
    /// cells.
    /// </summary>
    public void Relax(double time)
    {
        FindDrive();
        for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
        {
            graph.Degree(row, pressure.Weights).Store(gain, row);
        }

        double stiffest = 0;
        for (int vertex = 0; vertex < graph.Rows; vertex++)
        {
            stiffest = Math.Max(stiffest, gain[vertex] / pressure.Mass[vertex]);
        }

        // The flow is a heat equation for the shift, and explicit sweeps must be short. Where they run out, it lags
        // behind.
        int sweeps = (int)Math.Min(MostSweeps, Math.Ceiling(time * Team.Max(stiffest) / Damping));
        for (int vertex = 0; vertex < graph.Rows; vertex++)
        {
            gain[vertex] = Math.Min(time / sweeps / pressure.Mass[vertex], Damping / gain[vertex]);
            force[vertex] = drive[vertex].X;
            force[graph.Length + vertex] = drive[vertex].Y;
            normal[vertex] = normals[vertex].X;
            normal[graph.Length + vertex] = normals[vertex].Y;
        }

        Array.Clear(shift);
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            Sweep();
        }

        for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
        {
            mesh.Points[vertex] += new Point(shift[vertex], shift[graph.Length + vertex]);
        }

        KeepOnCurve();
    }

    /// <summary>
    /// Puts each point that slid onto the parabola through its old place and its neighbours. The boundary's own scheme
    /// pulls the points back in every step, so the error of sliding along a chord would add up to a false curvature.
    /// </summary>
    private void KeepOnCurve()
    {
        Surface curve = meshBoundary.Surface;
        meshBoundary.Gather(mesh.Points, slid);
        for (int facet = 0; facet < curve.FacetCount; facet++)
        {
            int from = curve.Corners[2 * facet];
            int to = curve.Corners[2 * facet + 1];
            sides[from].Ahead = sides[to].Behind = curve.Points[to] - curve.Points[from];
        }

        for (int point = 0; point < slid.Length; point++)
        {
            (Point behind, Point ahead) = sides[point];
            double a = behind.Length;
            double b = ahead.Length;
            Point tangent = (b / a * behind + a / b * ahead) / (a + b);
            Point bend = (ahead / b - behind / a) / (a + b);
            double along = tangent.Dot(slid[point] - curve.Points[point]);
            curve.Points[point] += along * (tangent + along * bend);
        }

        meshBoundary.Scatter(mesh);
    }

    private void Sweep()
    {
        int second = graph.Length;
        double[] weights = pressure.Weights;
        for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
        {
            Lanes x = Lanes.Load(force, row) - graph.Flux(row, weights, shift);
            Lanes nx = Lanes.Load(normal, row);
            Lanes y = Lanes.Load(force, second + row) - graph.Flux(row, weights, shift.AsSpan(second));
            Lanes ny = Lanes.Load(normal, second + row);
            Lanes across = x * nx + y * ny;
            Lanes factor = Lanes.Load(gain, row);
            (Lanes.Load(shift, row) + factor * (x - across * nx)).Store(next, row);
            (Lanes.Load(shift, second + row) + factor * (y - across * ny)).Store(next, second + row);
        }

        (shift, next) = (next, shift);
        graph.UpdateGhosts(shift);
    }

    /// <summary>The velocity at each owned vertex, times its mass.</summary>
    private void FindDrive()
    {
        for (int vertex = 0; vertex < graph.Rows; vertex++)
        {
            tension[vertex] = default;
            drive[vertex] = default;
            foreach ((int slot, int neighbour) in graph.Pattern.Row(vertex))
            {
                tension[vertex] += pressure.Weights[slot] * (reference[vertex] - reference[neighbour]);
            }
        }

        // On the boundary Y may only slide along the reference's, and the vertex only along the tumour's.
        SumNormals(reference);
        foreach ((int vertex, _) in meshBoundary.OwnedLinks)
        {
            tension[vertex] -= tension[vertex].Dot(normals[vertex]) * normals[vertex];
        }

        SumNormals(mesh.Points);
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            Simplex simplex = mesh.Geometry(cell);
            Four<Point> gradients = new Simplex(reference, corners).Gradients();
            foreach (int vertex in corners)
            {
                // (∇Y)⁻¹ is the gradient of the position, taken on the reference cell.
                for (int i = 1; i < 3 && vertex < graph.Rows; i++)
                {
                    double share = Math.Abs(simplex.SignedMeasure) / 3 / pressure.Mass[vertex];
                    drive[vertex] +=
                        share * gradients[i].Dot(tension[vertex]) * (simplex.Corners[i] - simplex.Corners[0]);
                }
            }
        }
    }

    /// <summary>Unit normals at the owned vertices of the boundary, were the vertices at these positions.</summary>
    private void SumNormals(Point[] positions)
    {
        Array.Clear(normals);
        for (int i = 0; i < mesh.Boundary.Count; i++)
        {
            (int cell, int opposite, _) = mesh.Boundary[i];
            var simplex = new Simplex(positions, mesh.Cell(cell));
            Point inward = simplex.Measure * simplex.Gradients()[opposite];
            normals[mesh.Cell(cell)[(opposite + 1) % 3]] += inward;
            normals[mesh.Cell(cell)[(opposite + 2) % 3]] += inward;
        }

        foreach ((int vertex, _) in meshBoundary.OwnedLinks)
        {
            normals[vertex] /= normals[vertex].Length;
        }
    }
}
