using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Images;
using ParallelTumour.Meshes;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// The edge weights of (c A ∇u, ∇v) for a coefficient c, and a tensor A or none. On a cell, each is the mean of its
/// values at the corners, but for labels: see <see cref="LabelBorders"/>. Only assembling with a tensor is collective.
/// </summary>
internal sealed class Conductance
{
    private readonly Coefficient coefficient;
    private readonly Anisotropy? anisotropy;
    private readonly Microenvironment environment;
    private readonly P1Space space;
    private readonly Kernel? onBorders;
    private readonly int[] fieldsRead;
    private readonly double[][] cornerState;
    private readonly double[] borderValues = [];
    private SymmetricTensor[]? tensors;
    private double[]? unitWeights;
    private double[]? weights;

    public Conductance(Coefficient coefficient, Anisotropy? anisotropy, Microenvironment environment, P1Space space)
    {
        this.coefficient = coefficient;
        this.anisotropy = anisotropy;
        this.environment = environment;
        this.space = space;
        string[] names = coefficient.Expression.Variables;
        fieldsRead = [.. names.Select(environment.Field).OfType<FieldName>().Select(field => field.Field)];
        cornerState = new double[fieldsRead.DefaultIfEmpty().Max() + 1][];
        if (names.Any(name => environment.Map(name) is { IsLabel: true }))
        {
            onBorders = environment.KernelOf(coefficient.Expression, environment.Borders.Corners);
            borderValues = new double[environment.Borders.Cells.Length];
        }
    }

    /// <summary>The weights in this state, as an array that is only to be read, and a factor on it.</summary>
    public (double[] Weights, double Factor) Assemble(double[][] state)
    {
        coefficient.Estimate(state);
        if (anisotropy is not null && (tensors is null || anisotropy.Changes))
        {
            (tensors, unitWeights) = (anisotropy.AtVertices(space.Mesh, state), null);
        }

        if (coefficient.IsUniform)
        {
            unitWeights ??= tensors is null ? space.Stiffness : AssembleCells(space.Graph.NewWeights());
            return (unitWeights, coefficient[0]);
        }

        if (weights is null || coefficient.Changes || anisotropy is { Changes: true })
        {
            weights ??= space.Graph.NewWeights();
            EvaluateOnBorders(state);
            if (tensors is null)
            {
                space.AssembleStiffness(coefficient.Values, weights);
                CorrectBorders(weights);
            }
            else
            {
                AssembleCells(weights);
            }
        }

        return (weights, 1);
    }

    private void EvaluateOnBorders(double[][] state)
    {
        if (onBorders is null)
        {
            return;
        }

        foreach (int field in fieldsRead)
        {
            cornerState[field] = environment.Borders.Gather(field, state[field]);
        }

        double[] corners = onBorders.Run(cornerState);
        for (int k = 0, count = space.Mesh.Dimension + 1; k < borderValues.Length; k++)
        {
            double mean = TensorPrimitives.Sum(corners.AsSpan(k * count, count)) / count;
            borderValues[k] = double.MaxNumber(mean, coefficient.Range.Least);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CorrectBorders(double[] result)
    {
        Mesh mesh = space.Mesh;
        for (int k = 0; k < borderValues.Length; k++)
        {
            int cell = environment.Borders.Cells[k];
            double mean = MeanOfCorners(cell);
            var element = new P1Element(mesh.Geometry(cell), mesh.Symmetry.Weight(mesh.Geometry(cell)));
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            for (int i = 0; i < corners.Length; i++)
            {
                for (int j = 0; j < corners.Length && corners[i] < mesh.OwnedVertices; j++)
                {
                    if (i != j && !element.IsWeightless(i, j))
                    {
                        // What cancels must leave no round-off, through which a tumour could pass a wall.
                        ref double weight = ref result[space.Graph.Pattern.SlotOf(corners[i], corners[j])];
                        double change = (borderValues[k] - mean) * element.Weight(i, j);
                        weight = Math.Abs(weight + change) < 1e-10 * Math.Abs(change) ? 0 : weight + change;
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] AssembleCells(double[] result)
    {
        Mesh mesh = space.Mesh;
        Array.Clear(result);
        for (int cell = 0, k = 0; cell < mesh.CellCount; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            bool isOnBorder = k < borderValues.Length && environment.Borders.Cells[k] == cell;
            double scalar =
                isOnBorder ? borderValues[k++]
                : coefficient.IsUniform ? 1
                : MeanOfCorners(cell);
            SymmetricTensor sum = default;
            foreach (int vertex in corners)
            {
                sum += tensors![vertex];
            }

            Simplex simplex = mesh.Geometry(cell);
            Four<Point> gradients = simplex.Gradients();
            double scale = -scalar * mesh.Symmetry.Measure(simplex) / corners.Length;
            for (int i = 0; i < corners.Length; i++)
            {
                Point flux = scale * sum.Times(gradients[i]);
                for (int j = 0; j < corners.Length && corners[i] < mesh.OwnedVertices; j++)
                {
                    if (i != j)
                    {
                        result[space.Graph.Pattern.SlotOf(corners[i], corners[j])] += flux.Dot(gradients[j]);
                    }
                }
            }
        }

        return result;
    }

    private double MeanOfCorners(int cell)
    {
        double sum = 0;
        foreach (int vertex in space.Mesh.Cell(cell))
        {
            sum += coefficient[vertex];
        }

        return sum / (space.Mesh.Dimension + 1);
    }
}
