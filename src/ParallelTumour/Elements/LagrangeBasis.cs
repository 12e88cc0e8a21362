using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>
/// The polynomials of one degree on a simplex, each 1 at one of the evenly spaced nodes and 0 at the others. Degree 0
/// has one node, which counts as lying on every face. In degree 1, node i is corner i.
/// </summary>
internal sealed class LagrangeBasis
{
    // A node's barycentric coordinates, times the degree.
    private readonly int[][] steps;

    public LagrangeBasis(int dimension, int degree)
    {
        Dimension = dimension;
        Degree = degree;
        steps = [.. Shares(degree, dimension + 1)];
        OnFace =
        [
            .. Enumerable
                .Range(0, dimension + 1)
                .Select(face => Enumerable.Range(0, Count).Where(node => steps[node][face] == 0).ToArray()),
        ];
        Matrix<double> mass = Mass(Quadrature.OnCell(dimension, 2 * degree), [.. Enumerable.Range(0, Count)]);
        Means = [.. mass.RowSums()];
        InverseMass = mass.Inverse().ToArray();
    }

    public int Dimension { get; }

    public int Degree { get; }

    public int Count => steps.Length;

    /// <summary>The nodes on each face. The other functions vanish there.</summary>
    public int[][] OnFace { get; }

    /// <summary>The mean of each function over the cell.</summary>
    public double[] Means { get; }

    /// <summary>The inverse mass matrix of a cell of measure 1.</summary>
    public double[,] InverseMass { get; }

    /// <summary>The barycentric coordinate of a node.</summary>
    public double Coordinate(int node, int corner) =>
        Degree == 0 ? 1.0 / (Dimension + 1) : (double)steps[node][corner] / Degree;

    public double Value(int node, in Four<double> at) => Product(node, at, except: -1);

    /// <param name="gradients">Those of the cell's barycentric coordinates.</param>
    public Point Gradient(int node, in Four<double> at, in Four<Point> gradients)
    {
        Point sum = default;
        for (int corner = 0; corner <= Dimension; corner++)
        {
            sum +=
                Factor(steps[node][corner], at[corner]).Slope * Product(node, at, except: corner) * gradients[corner];
        }

        return sum;
    }

    /// <summary>
    /// What a sample of a function adds to each node of the function's L² projection, for a value of 1.
    /// </summary>
    public double[] Projector(QuadraturePoint sample) =>
        [
            .. Enumerable
                .Range(0, Count)
                .Select(i =>
                    sample.Weight * Enumerable.Range(0, Count).Sum(j => InverseMass[i, j] * Value(j, sample.At))
                ),
        ];

    /// <summary>The same for each sample of a rule on a face, and the projection onto that face's nodes.</summary>
    public double[][] FaceProjectors(QuadraturePoint[] rule, int face) =>
        Mass(rule, OnFace[face])
            .Solve(
                Matrix<double>.Build.Dense(OnFace[face].Length, rule.Length, (i, j) =>
                    rule[j].Weight * Value(OnFace[face][i], rule[j].At)
                )
            )
            .ToColumnArrays();

    /// <summary>The means of the products of these nodes' functions.</summary>
    public Matrix<double> Mass(QuadraturePoint[] rule, int[] nodes) =>
        Matrix<double>.Build.Dense(nodes.Length, nodes.Length, (i, j) =>
            rule.Sum(sample => sample.Weight * Value(nodes[i], sample.At) * Value(nodes[j], sample.At))
        );

    /// <summary>The neighbour's number for a node on the face that leads to it.</summary>
    public int Across(int node, in Link link)
    {
        Four<int> beyond = default;
        for (int corner = 0; corner <= Dimension; corner++)
        {
            beyond[link.Corners[corner]] = steps[node][corner];
        }

        int match = 0;
        while (!beyond[..(Dimension + 1)].SequenceEqual(steps[match]))
        {
            match++;
        }

        return match;
    }

    /// <summary>Every way to share a total among some parts.</summary>
    private static IEnumerable<int[]> Shares(int total, int parts) =>
        parts == 1
            ?
            [
                [total],
            ]
            : Enumerable
                .Range(0, total + 1)
                .SelectMany(rest => Shares(rest, parts - 1), (rest, others) => (int[])[total - rest, .. others]);

    private double Product(int node, in Four<double> at, int except)
    {
        double product = 1;
        for (int corner = 0; corner <= Dimension; corner++)
        {
            product *= corner == except ? 1 : Factor(steps[node][corner], at[corner]).Value;
        }

        return product;
    }

    /// <summary>The polynomial in one coordinate that is 1 on a node's level, and 0 on the levels beneath.</summary>
    private (double Value, double Slope) Factor(int level, double coordinate)
    {
        double value = 1;
        double slope = 0;
        for (int below = 0; below < level; below++)
        {
            double term = (Degree * coordinate - below) / (below + 1);
            slope = slope * term + value * Degree / (below + 1);
            value = value * term;
        }

        return (value, slope);
    }
}
