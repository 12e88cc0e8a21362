using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// Darcy's law within one cell. Given the pressure λ on its faces and the divergence f at its nodes, the Raviart-Thomas
/// velocity u and the pressure p follow from (K⁻¹u, v) − (p, ∇·v) = −⟨λ, v·n⟩ and (∇·u, q) = (f, q).
/// </summary>
internal sealed class DarcyElement
{
    private readonly LagrangeBasis basis;
    private readonly RaviartThomas fields;
    private readonly Matrix3 resistance;
    private readonly (QuadraturePoint QuadraturePoint, double[] Projector)[] rule;
    private readonly QuadraturePoint[][] faceRules;
    private readonly Matrix<double> mass;
    private readonly Matrix<double> inverseTraceMass;
    private readonly int nodes;
    private readonly int perFace;
    private readonly int traces;

    public DarcyElement(DiscontinuousSpace space, Matrix<double> permeability)
    {
        basis = space.Basis;
        fields = new RaviartThomas(space.Basis);
        resistance = Matrix3.Of(permeability.Inverse());
        nodes = basis.Count;
        perFace = basis.OnFace[0].Length;
        traces = space.TracesPerCell;
        QuadraturePoint[] samples = Quadrature.OnCell(basis.Dimension, 2 * basis.Degree + 2);
        rule = [.. samples.Select(sample => (sample, basis.Projector(sample)))];
        faceRules = Quadrature.OnFaces(basis.Dimension, 2 * basis.Degree);
        mass = basis.Mass(samples, [.. Enumerable.Range(0, nodes)]);
        inverseTraceMass = faceRules
            .Zip(basis.OnFace, basis.Mass)
            .Aggregate((all, next) => all.DiagonalStack(next))
            .Inverse();
    }

    /// <summary>Two matrices that act on (λ, f).</summary>
    /// <returns>The outflow ⟨u·n, μ⟩ for each trace μ; and the rows of a <see cref="CellFlow"/>.</returns>
    public (Matrix<double> Outflow, Matrix<double> Flow) Condense(in Simplex cell)
    {
        int count = fields.Count;
        int dimension = basis.Dimension;
        Matrix<double> system = Dense(count + nodes, count + nodes);
        Matrix<double> crossing = Dense(traces, count);
        Matrix<double> projection = Dense(nodes * dimension, count);
        AddInterior(cell, system, projection);
        AddFaces(cell, crossing);

        Matrix<double> inputs = Dense(count + nodes, traces + nodes);
        inputs.SetSubMatrix(0, 0, -crossing.Transpose());
        inputs.SetSubMatrix(count, traces, -cell.Measure * mass);
        Matrix<double> solution = system.Solve(inputs);
        Matrix<double> velocity = solution.SubMatrix(0, count, 0, traces + nodes);
        Matrix<double> pressure = solution.SubMatrix(count, nodes, 0, traces + nodes);
        Matrix<double> outflow = crossing * velocity;
        return (outflow, (inverseTraceMass * outflow / cell.Measure).Stack(projection * velocity).Stack(pressure));
    }

    private static Matrix<double> Dense(int rows, int columns) => Matrix<double>.Build.Dense(rows, columns);

    private void AddInterior(in Simplex cell, Matrix<double> system, Matrix<double> projection)
    {
        int count = fields.Count;
        int dimension = basis.Dimension;
        double measure = cell.Measure;
        Four<Point> gradients = cell.Gradients();
        Span<Point> values = stackalloc Point[count];
        foreach ((QuadraturePoint sample, double[] projector) in rule)
        {
            for (int i = 0; i < count; i++)
            {
                (values[i], double divergence) = fields.At(i, sample, cell, gradients);
                Point drag = sample.Weight * measure * (resistance * values[i]);
                for (int j = 0; j <= i; j++)
                {
                    system[j, i] = system[i, j] += drag.Dot(values[j]);
                }

                for (int node = 0; node < nodes; node++)
                {
                    system[i, count + node] = system[count + node, i] -=
                        sample.Weight * measure * divergence * basis.Value(node, sample.At);
                    for (int axis = 0; axis < dimension; axis++)
                    {
                        projection[node * dimension + axis, i] += projector[node] * values[i][axis];
                    }
                }
            }
        }
    }

    private void AddFaces(in Simplex cell, Matrix<double> crossing)
    {
        Four<Point> gradients = cell.Gradients();
        for (int face = 0; face < cell.Count; face++)
        {
            Point area = -basis.Dimension * cell.Measure * gradients[face];
            foreach (QuadraturePoint sample in faceRules[face])
            {
                for (int i = 0; i < fields.Count; i++)
                {
                    double flux = sample.Weight * area.Dot(fields.At(i, sample, cell, gradients).Value);
                    for (int node = 0; node < perFace; node++)
                    {
                        crossing[face * perFace + node, i] += flux * basis.Value(basis.OnFace[face][node], sample.At);
                    }
                }
            }
        }
    }
}

/// <summary>The flow in one cell.</summary>
internal readonly ref struct CellFlow(ReadOnlySpan<double> rows, int traces, int nodes, int dimension)
{
    private readonly ReadOnlySpan<double> rows = rows;

    /// <summary>The outward velocity at a trace, times the face's measure over the cell's.</summary>
    public double Outflow(int trace) => rows[trace];

    /// <summary>The velocity's L² projection onto the cell's polynomials.</summary>
    public Point Velocity(int node)
    {
        int start = traces + node * dimension;
        return new(rows[start], rows[start + 1], dimension == 3 ? rows[start + 2] : 0);
    }

    /// <summary>Relative to <see cref="DarcyFlow.Datum"/>.</summary>
    public double Pressure(int node) => rows[traces + nodes * dimension + node];
}
