using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Solvers;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>
/// The linear system for Δu = d on one mesh. Only the cells along the boundary change in a step, so the others are
/// summed once, as the core, and each step adds the rest to a copy.
/// </summary>
internal sealed class Pressure : IDisposable
{
    private readonly CellAssembler cells;
    private readonly double tolerance;
    private readonly BlockOperator matrix;
    private readonly LinearSolver solver;
    private readonly double[] coreWeights;
    private readonly double[] coreMass;
    private readonly double[] reaction;
    private readonly double[] right;
    private readonly double[] last;
    private readonly double[] rate;

    /// <summary>Collective.</summary>
    public Pressure(Mesh mesh, SolverSettings settings)
    {
        mesh.NeedsAllEdges = true;
        Space = new P1Space(mesh);
        tolerance = settings.Tolerance;
        cells = new CellAssembler(Space);
        Values = Graph.NewField();
        Death = Graph.NewField();
        coreWeights = Graph.NewWeights();
        coreMass = Graph.NewField();
        right = Graph.NewField();
        last = Graph.NewField();
        rate = Graph.NewField();
        matrix = new BlockOperator(Graph);
        matrix.AddDiffusion(0, 0, Weights);
        reaction = matrix.AddReaction(0, 0);
        solver = new LinearSolver("pressure_", settings, Space, matrix);
    }

    public P1Space Space { get; }

    public Mesh Mesh => Space.Mesh;

    public Graph Graph => Space.Graph;

    /// <summary>u, with ghosts.</summary>
    public double[] Values { get; }

    /// <summary>The death rate d at each owned vertex, for the caller to fill.</summary>
    public double[] Death { get; }

    /// <summary>The edge weights of the cells that have been added.</summary>
    public double[] Weights => cells.Weights;

    /// <summary>Each owned vertex's share of the cells that have been added.</summary>
    public double[] Mass => cells.Mass;

    /// <summary>
    /// An error in u that would change the flux by as much as its mean, which is volume over surface.
    /// </summary>
    public static double Scale(BoundaryLaw law, double size) =>
        law.Surface.Volume / law.Surface.Area * (law.Resistance + size);

    public void SetCore(ReadOnlySpan<int> core)
    {
        Array.Clear(Weights);
        Array.Clear(Mass);
        foreach (int cell in core)
        {
            AddCell(cell);
        }

        Weights.CopyTo(coreWeights, 0);
        Mass.CopyTo(coreMass, 0);
    }

    /// <summary>Starts a system with nothing but the core.</summary>
    public void Reset()
    {
        coreWeights.CopyTo(Weights, 0);
        coreMass.CopyTo(Mass, 0);
        Array.Clear(reaction);
        Array.Clear(right);
    }

    /// <summary>Adds a fraction of a cell's integrals, and returns its signed measure.</summary>
    public double AddCell(int cell, double fraction = 1) => cells.Add(cell, fraction);

    /// <summary>Adds ∂ₙu + u/a = g over a measure of the boundary that is lumped at an owned vertex.</summary>
    public void AddRobin(int vertex, double measure, double a, double g)
    {
        reaction[vertex] += measure / a;
        right[vertex] += measure * g;
    }

    /// <summary>The same at a point on an edge of a cell, a fraction of the way from one corner to another.</summary>
    public void AddRobin(int cell, int from, int to, double along, double measure, double a, double g)
    {
        AddEnd(from, to, 1 - along);
        AddEnd(to, from, along);

        void AddEnd(int corner, int other, double share)
        {
            if (Mesh.Cell(cell)[corner] is var vertex && vertex < Graph.Rows)
            {
                AddRobin(vertex, share * measure, a, g);
                cells.Weight(cell, corner, other) -= along * (1 - along) * measure / a;
            }
        }
    }

    /// <summary>
    /// Collective. Solves the system that has been put together. Vertices that got no mass keep their values.
    /// </summary>
    /// <param name="step">
    /// The time since the last solve, over which the guess is extrapolated; 0 if the mesh has jumped.
    /// </param>
    /// <param name="scale">From <see cref="Scale"/>.</param>
    public void Solve(double step, double scale)
    {
        double[] free = matrix.Scales[0];
        for (int vertex = 0; vertex < Graph.Rows; vertex++)
        {
            free[vertex] = Mass[vertex] > 0 ? 1 : 0;
            last[vertex] = Values[vertex];
            Values[vertex] += step * rate[vertex];
            right[vertex] -= Mass[vertex] * Death[vertex];
        }

        solver.Solve(right, Values, 0.5 * tolerance * scale * Math.Sqrt(Mesh.Halo.Total));
        Graph.UpdateGhosts(Values);
        for (int vertex = 0; step > 0 && vertex < Graph.Rows; vertex++)
        {
            rate[vertex] = free[vertex] * (Values[vertex] - last[vertex]) / step;
        }
    }

    /// <summary>
    /// The value at an owned vertex that meets its own equation exactly. Dividing it by a tiny a is safe.
    /// </summary>
    public double Balanced(int vertex)
    {
        double sum = right[vertex];
        double diagonal = reaction[vertex];
        foreach ((int slot, int neighbour) in Graph.Pattern.Row(vertex))
        {
            sum = sum + Weights[slot] * Values[neighbour];
            diagonal = diagonal + Weights[slot];
        }

        return sum / diagonal;
    }

    /// <summary>Collective. The measure of the cells that have been added.</summary>
    public double Measure() => Team.Sum(TensorPrimitives.Sum<double>(Mass));

    /// <summary>Collective.</summary>
    public double Mean() =>
        Team.Sum(TensorPrimitives.Dot<double>(Mass.AsSpan(0, Graph.Rows), Values.AsSpan(0, Graph.Rows))) / Measure();

    public void Dispose() => solver.Dispose();
}
