using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using ParallelTumour.Vectors;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// The mixed method for u = −K ∇p and ∇·u = f, hybridised: the unknowns are pressures on the faces, and their equations
/// say that what leaves one cell enters the next. That matrix is positive definite and never changes, so its solver is
/// set up once.
/// </summary>
internal sealed class DarcyFlow : IDisposable
{
    // The first guess is the best combination of earlier solutions (Fischer). The natural norm is that of the
    // velocity's error.
    private const string Iterative =
        "-ksp_type cg -ksp_norm_type natural -ksp_rtol 1e-12 -ksp_converged_use_initial_residual_norm true "
        + "-ksp_max_it 500 -ksp_guess_type fischer -ksp_guess_fischer_model 1,10 ";

    private readonly OpenBoundary openBoundary;
    private readonly ConnectedComponents unknowns;
    private readonly CongruentCells shapes;
    private readonly DenseBlocks outflows;
    private readonly DenseBlocks flows;
    private readonly KrylovSolver krylov;
    private readonly double[] given;
    private readonly double[] right;
    private readonly double[] pressures;
    private readonly double[] inputs;
    private readonly double[] outputs;
    private readonly int[] held;
    private readonly int length;
    private readonly int cells;
    private readonly int traces;
    private readonly int nodes;
    private readonly int dimension;
    private readonly double tolerance;

    /// <summary>Collective.</summary>
    public DarcyFlow(
        DiscontinuousSpace space,
        Matrix<double> permeability,
        OpenBoundary openBoundary,
        SolverSettings settings
    )
    {
        cells = space.Faces.Cells.Owned;
        traces = space.TracesPerCell;
        nodes = space.Basis.Count;
        dimension = space.Faces.Dimension;
        this.openBoundary = openBoundary;
        unknowns = space.FaceNodes();
        tolerance = settings.Tolerance;
        int rows = traces + nodes * (dimension + 1);
        shapes = CongruentCells.ByShape(space.Faces, cells);
        outflows = new DenseBlocks(shapes.Examples.Length, traces, traces + nodes);
        flows = new DenseBlocks(shapes.Examples.Length, rows, traces + nodes);
        Expansion = new double[cells * nodes];
        given = new double[cells * traces];
        inputs = new double[traces + nodes];
        outputs = new double[Lanes.RoundUp(rows)];
        right = new double[Lanes.RoundUp(unknowns.Halo.Count)];
        pressures = new double[right.Length];
        held = Array.ConvertAll(openBoundary.Traces, trace => unknowns[trace]);

        var element = new DarcyElement(space, permeability);
        foreach ((int kind, int cell) in shapes.Examples.Index())
        {
            (Matrix<double> outflow, Matrix<double> flow) = element.Condense(space.Faces.Geometry(cell));
            outflows.Set(kind, outflow.At);
            flows.Set(kind, flow.At);
        }

        // Our multigrid sends a third of hypre's messages, but needs a maximum principle.
        string petsc = settings.IsDirect
            ? PetscMethods.Direct("cholesky", spare: 20)
            : Iterative + PetscMethods.Multigrid;
        bool isOurs = !settings.IsDirect && nodes == 1 && !Team.Any(HasPositiveCoupling());
        LinearSystem system = isOurs ? OnGraph(space.Faces) : new LinearSystem(unknowns.Halo.Owned, Assemble);
        krylov = new KrylovSolver("flow_", isOurs ? Iterative + "-pc_type shell" : petsc, system, rescue: petsc);
        krylov.Refresh();
        length = system.Rows;
    }

    /// <summary>f at the nodes of the owned cells. Set it before solving.</summary>
    public double[] Expansion { get; }

    /// <summary>
    /// The least pressure on the boundary. Pressures are counted from it, so that its size costs no accuracy.
    /// </summary>
    public double Datum { get; private set; }

    /// <summary>Collective.</summary>
    /// <exception cref="SolverException">On every rank.</exception>
    public void Solve()
    {
        using var timing = Profile.Measure(Phase.Solve);
        Datum = Team.Min(held.Length > 0 ? TensorPrimitives.Min<double>(openBoundary.Pressures) : double.MaxValue);
        for (int i = 0; i < held.Length; i++)
        {
            given[openBoundary.Traces[i]] = openBoundary.Pressures[i] - Datum;
        }

        FillRightSide();
        Span<double> b = right.AsSpan(0, length);
        Span<double> x = pressures.AsSpan(0, length);
        b[unknowns.Halo.Owned..].Clear();
        x[unknowns.Halo.Owned..].Clear();
        krylov.SetTolerance(tolerance * Math.Sqrt(Math.Abs(Team.Sum(TensorPrimitives.Dot<double>(b, x)))));
        Outcome outcome = krylov.Solve(b, x);
        if (!outcome.Converged)
        {
            throw new SolverException($"the flow solver did not converge ({outcome.Reason})");
        }

        unknowns.Halo.Update(pressures);
    }

    /// <summary>The last solution in an owned cell, valid until the next call.</summary>
    public CellFlow In(int cell)
    {
        for (int trace = 0; trace < traces; trace++)
        {
            inputs[trace] = given[cell * traces + trace] + pressures[unknowns[cell * traces + trace]];
        }

        for (int node = 0; node < nodes; node++)
        {
            inputs[traces + node] = Expansion[cell * nodes + node];
        }

        flows.Multiply(shapes[cell], inputs, outputs);
        return new CellFlow(outputs, traces, nodes, dimension);
    }

    /// <summary>Collective.</summary>
    public void Dispose() => krylov.Dispose();

    private AssembledMatrix Assemble()
    {
        var entries = new MatrixEntries();
        VisitEntries(
            (row, column, value) => entries.Add(unknowns.Halo.Global(row), unknowns.Halo.Global(column), value)
        );
        return entries.Assemble(unknowns.Halo.Owned);
    }

    /// <summary>In degree 0, where each face has one unknown.</summary>
    private LinearSystem OnGraph(Faces faces)
    {
        var centres = new Point[unknowns.Halo.Count];
        for (int trace = 0; trace < cells * traces; trace++)
        {
            centres[unknowns[trace]] = faces.Geometry(trace / traces).Facet(trace % traces).Centre;
        }

        var matrix = new NodalMatrix(unknowns.Halo, centres);
        VisitEntries(matrix.Add);
        return matrix.ToSystem(dimension);
    }

    private bool HasPositiveCoupling()
    {
        bool found = false;
        VisitEntries((row, column, value) => found |= row != column && value > 0);
        return found;
    }

    /// <summary>A face with a given pressure keeps its unknowns, uncoupled and 0.</summary>
    private void VisitEntries(Action<int, int, double> add)
    {
        HashSet<int> isHeld = [.. held];
        for (int cell = 0; cell < cells; cell++)
        {
            int shape = shapes[cell];
            for (int i = 0; i < traces; i++)
            {
                for (int j = 0; j < traces; j++)
                {
                    int row = unknowns[cell * traces + i];
                    int column = unknowns[cell * traces + j];
                    double value = -(outflows[shape, i, j] + outflows[shape, j, i]) / 2;

                    // Faces at right angles are coupled by round-off alone.
                    bool isCoupled = value * value > 1e-26 * outflows[shape, i, i] * outflows[shape, j, j];
                    if (i == j || (isCoupled && !isHeld.Contains(row) && !isHeld.Contains(column)))
                    {
                        add(row, column, value);
                    }
                }
            }
        }
    }

    /// <summary>The flow out of both sides of each face if all the unknowns were 0.</summary>
    private void FillRightSide()
    {
        Array.Clear(right);
        Span<double> outflow = outputs.AsSpan(0, Lanes.RoundUp(traces));
        for (int cell = 0; cell < cells; cell++)
        {
            for (int i = 0; i < inputs.Length; i++)
            {
                inputs[i] = i < traces ? given[cell * traces + i] : Expansion[cell * nodes + i - traces];
            }

            outflows.Multiply(shapes[cell], inputs, outflow);
            for (int trace = 0; trace < traces; trace++)
            {
                right[unknowns[cell * traces + trace]] += outflow[trace];
            }
        }

        foreach (int unknown in held)
        {
            right[unknown] = 0;
        }

        unknowns.Halo.Accumulate(right);
    }
}
