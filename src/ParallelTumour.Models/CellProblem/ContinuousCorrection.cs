using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Solvers;
using ParallelTumour.Vectors;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// Corrects the continuous part of a velocity's error, which the penalty keeps a sweep over single cells from touching:
/// by a Jacobi step on the continuous functions of the full degree, plus algebraic multigrid on the linear ones. Every
/// call is collective.
/// </summary>
internal sealed class ContinuousCorrection : IDisposable
{
    private readonly Halo nodes;
    private readonly Halo vertices;
    private readonly KrylovSolver coarse;
    private readonly DenseBlocks interpolation;
    private readonly DenseBlocks restriction;

    // For each velocity of each cell, of the full degree and of degree 1, its continuous unknown.
    private readonly int[] nodeOf;
    private readonly int[] vertexOf;
    private readonly double[] diagonal;
    private readonly double[] onNodes;
    private readonly double[] onVertices;
    private readonly double[] coarseSolution;
    private readonly int cells;
    private readonly int size;
    private readonly int velocities;
    private readonly int linears;

    public ContinuousCorrection(StokesOperator matrix)
    {
        StokesForm form = matrix.Form;
        StokesForm linear = matrix.Form.Linear();
        cells = form.Faces.Cells.Owned;
        size = form.Size;
        velocities = form.Velocities;
        linears = linear.Velocities;
        (nodes, nodeOf) = Number(form);
        (vertices, vertexOf) = Number(linear);
        onNodes = new double[nodes.Count];
        onVertices = new double[vertices.Count];
        coarseSolution = new double[vertices.Count];
        diagonal = Diagonal(matrix);
        coarse = new KrylovSolver(
            "stokes_coarse_",
            "-ksp_type preonly " + PetscMethods.Multigrid,
            new LinearSystem(vertices.Owned, () => CoarseMatrix(matrix, linear))
        );

        int d = form.Faces.Dimension;
        interpolation = new DenseBlocks(1, velocities, linears);
        restriction = new DenseBlocks(1, linears, velocities);
        interpolation.Set(0, (i, j) => i % d == j % d ? form.Velocity.Coordinate(i / d, j / d) : 0);
        restriction.Set(0, (i, j) => interpolation[0, j, i]);
    }

    /// <summary>Adds the correction for a defect to the owned velocities of <paramref name="x"/>.</summary>
    public void Add(ReadOnlySpan<double> defect, Span<double> x)
    {
        Span<double> few = stackalloc double[Lanes.RoundUp(linears)];
        Span<double> many = stackalloc double[Lanes.RoundUp(velocities)];
        Array.Clear(onNodes);
        Array.Clear(onVertices);
        for (int cell = 0; cell < cells; cell++)
        {
            restriction.Multiply(0, defect.Slice(cell * size, velocities), few);
            Scatter(few, vertexOf.AsSpan(cell * linears, linears), onVertices);
            Scatter(defect[(cell * size)..], nodeOf.AsSpan(cell * velocities, velocities), onNodes);
        }

        nodes.Accumulate(onNodes);
        vertices.Accumulate(onVertices);
        for (int node = 0; node < nodes.Owned; node++)
        {
            onNodes[node] /= diagonal[node];
        }

        coarse.Approximate(onVertices.AsSpan(0, vertices.Owned), coarseSolution.AsSpan(0, vertices.Owned));
        nodes.Update(onNodes);
        vertices.Update(coarseSolution);
        for (int cell = 0; cell < cells; cell++)
        {
            for (int i = 0; i < linears; i++)
            {
                few[i] = coarseSolution[vertexOf[cell * linears + i]];
            }

            interpolation.Multiply(0, few[..linears], many);
            for (int i = 0; i < velocities; i++)
            {
                x[cell * size + i] += many[i] + onNodes[nodeOf[cell * velocities + i]];
            }
        }
    }

    public void Dispose() => coarse.Dispose();

    private static (Halo, int[]) Number(StokesForm form)
    {
        int d = form.Faces.Dimension;
        ConnectedComponents components = new DiscontinuousSpace(form.Faces, form.Velocity.Degree).ContinuousNodes();
        return (
            components.Halo.Widen(d),
            [
                .. Enumerable
                    .Range(0, form.Faces.Cells.Owned * form.Velocities)
                    .Select(i => components[i / d] * d + i % d),
            ]
        );
    }

    private static void Scatter(ReadOnlySpan<double> values, ReadOnlySpan<int> places, double[] sums)
    {
        for (int i = 0; i < places.Length; i++)
        {
            sums[places[i]] += values[i];
        }
    }

    private double[] Diagonal(StokesOperator matrix)
    {
        double[][] byKind =
        [
            .. matrix
                .Shapes.Examples.Select(cell => matrix.Form.Own(cell, isContinuous: true))
                .Select(block => Enumerable.Range(0, velocities).Select(i => block[i, i]).ToArray()),
        ];
        double[] sums = new double[nodes.Count];
        for (int cell = 0; cell < cells; cell++)
        {
            Scatter(byKind[matrix.Shapes[cell]], nodeOf.AsSpan(cell * velocities, velocities), sums);
        }

        nodes.Accumulate(sums);
        return sums;
    }

    /// <summary>Many cells add to each entry, and summing them here spares PETSc most of its memory.</summary>
    private AssembledMatrix CoarseMatrix(StokesOperator matrix, StokesForm linear)
    {
        double[][,] byKind = Array.ConvertAll(matrix.Shapes.Examples, cell => linear.Own(cell, isContinuous: true));
        var sums = new Dictionary<(int Row, int Column), double>();
        for (int cell = 0; cell < cells; cell++)
        {
            for (int i = 0; i < linears; i++)
            {
                for (int j = 0; j < linears; j++)
                {
                    (int, int) place = (vertexOf[cell * linears + i], vertexOf[cell * linears + j]);
                    CollectionsMarshal.GetValueRefOrAddDefault(sums, place, out _) += byKind[matrix.Shapes[cell]][i, j];
                }
            }
        }

        var entries = new MatrixEntries();
        foreach (((int row, int column), double value) in sums)
        {
            entries.Add(vertices.Global(row), vertices.Global(column), value);
        }

        return entries.Assemble(vertices.Owned, components: linear.Faces.Dimension);
    }
}
