using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Elements;
using ParallelTumour.Solvers;
using ParallelTumour.Vectors;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// A block-diagonal, positive definite preconditioner for Stokes flow. The velocity gets one multigrid cycle: a
/// Gauss-Seidel sweep over the cells, a <see cref="ContinuousCorrection"/>, and the sweep backward. The pressure's
/// Schur complement is close to its mass matrix over the viscosity. Every call is collective.
/// </summary>
internal sealed class StokesPreconditioner : IPreconditioner
{
    private readonly StokesOperator matrix;
    private readonly ContinuousCorrection continuous;
    private readonly DenseBlocks velocityInverses;
    private readonly DenseBlocks pressureInverses;
    private readonly double[] x;
    private readonly double[] defect;
    private readonly int cells;
    private readonly int size;
    private readonly int velocities;

    public StokesPreconditioner(StokesOperator matrix)
    {
        StokesForm form = matrix.Form;
        this.matrix = matrix;
        continuous = new ContinuousCorrection(matrix);
        cells = form.Faces.Cells.Owned;
        size = form.Size;
        velocities = form.Velocities;
        x = new double[matrix.Unknowns.Count];
        defect = new double[matrix.Unknowns.Owned];
        velocityInverses = new DenseBlocks(matrix.Shapes.Examples.Length, velocities, velocities);
        pressureInverses = new DenseBlocks(matrix.Shapes.Examples.Length, form.Pressure.Count, form.Pressure.Count);
        foreach ((int kind, int cell) in matrix.Shapes.Examples.Index())
        {
            Matrix<double> inverse = Matrix<double>
                .Build.Dense(velocities, velocities, (i, j) => matrix.Own(cell, i, j))
                .Inverse();
            double scale = form.Viscosity(cell) / form.Faces.Geometry(cell).Measure;
            velocityInverses.Set(kind, inverse.At);
            pressureInverses.Set(kind, (i, j) => scale * form.Pressure.InverseMass[i, j]);
        }
    }

    public void Apply(ReadOnlySpan<double> residual, Span<double> correction)
    {
        Span<double> sum = stackalloc double[Lanes.RoundUp(velocities)];
        Span<double> result = stackalloc double[Lanes.RoundUp(velocities)];
        for (int cell = 0; cell < cells; cell++)
        {
            Relax(cell, residual, before: cell, sum, result);
        }

        // The sweep started from zero, so what it leaves undone in a cell comes from the neighbours after it.
        matrix.Unknowns.Update(x);
        for (int cell = 0; cell < cells; cell++)
        {
            sum.Clear();
            matrix.AddNeighbours(cell, cell, int.MaxValue, x, velocities, sum);
            TensorPrimitives.Negate(sum[..velocities], defect.AsSpan(cell * size, velocities));
        }

        continuous.Add(defect, x);
        matrix.Unknowns.Update(x);
        Span<double> pressure = result[..Lanes.RoundUp(size - velocities)];
        for (int cell = cells - 1; cell >= 0; cell--)
        {
            Relax(cell, residual, before: int.MaxValue, sum, result);
            result[..velocities].CopyTo(correction[(cell * size)..]);
            pressureInverses.Multiply(
                matrix.Shapes[cell],
                residual[(cell * size + velocities)..((cell + 1) * size)],
                pressure
            );
            pressure[..(size - velocities)].CopyTo(correction[(cell * size + velocities)..]);
        }
    }

    public void Dispose() => continuous.Dispose();

    /// <summary>
    /// Solves for one cell's velocities, given those of its neighbours with lower numbers than
    /// <paramref name="before"/>.
    /// </summary>
    private void Relax(int cell, ReadOnlySpan<double> residual, int before, Span<double> sum, Span<double> result)
    {
        sum.Clear();
        matrix.AddNeighbours(cell, 0, before, x, velocities, sum);
        TensorPrimitives.Subtract(residual.Slice(cell * size, velocities), sum[..velocities], sum);
        velocityInverses.Multiply(matrix.Shapes[cell], sum[..velocities], result);
        result[..velocities].CopyTo(x.AsSpan(cell * size));
    }
}
