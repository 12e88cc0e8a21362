using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// The symmetric interior penalty form of −∇·T = f and ∇·Φ = 0, cell by cell. A cell's unknowns are the velocity's
/// components at each node, then the pressure at its own nodes. With t = T n, a face adds σ [Φ]·[Ψ] − {t(Φ)}·[Ψ] −
/// {t(Ψ)}·[Φ], in which the normal and the tangential part each have their own <see cref="Coupling"/>.
/// </summary>
internal sealed class StokesForm(Microstructure cells, Viscosities viscosities, int degree)
{
    private static readonly Point[] Axes = [new(1), new(0, 1), new(0, 0, 1)];

    private readonly int dimension = cells.Faces.Dimension;
    private readonly QuadraturePoint[] cellRule = Quadrature.OnCell(cells.Faces.Dimension, 2 * degree - 2);
    private readonly QuadraturePoint[][] faceRules = Quadrature.OnFaces(cells.Faces.Dimension, 2 * degree);

    public Microstructure Cells => cells;

    public Faces Faces => cells.Faces;

    public LagrangeBasis Velocity { get; } = new(cells.Faces.Dimension, degree);

    public LagrangeBasis Pressure { get; } = new(cells.Faces.Dimension, degree - 1);

    /// <summary>The unknowns of one cell that are velocities.</summary>
    public int Velocities => dimension * Velocity.Count;

    /// <summary>The unknowns of one cell.</summary>
    public int Size => Velocities + Pressure.Count;

    /// <summary>
    /// The patches of a mesh that is not periodic on which the velocity is given. On the others the traction is.
    /// </summary>
    public IReadOnlyList<int> Walls { get; init; } = [];

    private int PenaltyDegree { get; init; } = degree;

    /// <summary>The same form on linear functions.</summary>
    public StokesForm Linear() => new(cells, viscosities, 1) { Walls = Walls, PenaltyDegree = PenaltyDegree };

    public double Viscosity(int cell) => cells.IsFluid[cell] ? viscosities.Fluid : viscosities.Mixture;

    /// <summary>The block that couples a cell to itself.</summary>
    /// <param name="isContinuous">
    /// Whether to leave out the terms that cancel between cells for continuous functions.
    /// </param>
    public double[,] Own(int cell, bool isContinuous = false)
    {
        double[,] block = Interior(cell);
        for (int face = 0; face < Faces.PerCell; face++)
        {
            (Coupling normal, Coupling tangential) = Couplings(cell, face);
            normal = isContinuous && normal.IsShared ? default : normal;
            tangential = isContinuous && tangential.IsShared ? default : tangential;
            Split penalty = new(normal.Penalty, tangential.Penalty);
            Split flux = new(-normal.Own, -tangential.Own);
            AddFace(block, cell, face, beyond: false, penalty, flux, symmetry: flux);
        }

        return block;
    }

    /// <summary>The block that couples a cell's equations to the unknowns of the neighbour beyond a face.</summary>
    public double[,] Beyond(int cell, int face)
    {
        double[,] block = new double[Size, Size];
        (Coupling normal, Coupling tangential) = Couplings(cell, face);
        normal = normal.IsShared ? normal : default;
        tangential = tangential.IsShared ? tangential : default;
        Split penalty = new(-normal.Penalty, -tangential.Penalty);
        Split flux = new(-normal.Other, -tangential.Other);
        AddFace(block, cell, face, beyond: true, penalty, flux, symmetry: new(normal.Own, tangential.Own));
        return block;
    }

    /// <summary>The right-hand side on the owned cells.</summary>
    /// <param name="boundary">By patch and point, the velocity on a wall and the traction elsewhere.</param>
    public double[] Load(Func<Point, Point> force, Func<int, Point, Point>? boundary = null)
    {
        double[] load = new double[Faces.Cells.Owned * Size];
        var rule = Array.ConvertAll(Quadrature.OnCell(dimension, 2 * Velocity.Degree), sample =>
            (
                sample,
                Enumerable
                    .Range(0, Velocity.Count)
                    .Select(node => sample.Weight * Velocity.Value(node, sample.At))
                    .ToArray()
            )
        );
        for (int cell = 0; cell < Faces.Cells.Owned; cell++)
        {
            Simplex shape = Faces.Geometry(cell);
            foreach ((QuadraturePoint sample, double[] weights) in rule)
            {
                Point share = shape.Measure * force(sample.In(shape));
                for (int i = 0; i < Velocities; i++)
                {
                    load[cell * Size + i] += weights[i / dimension] * share[i % dimension];
                }
            }
        }

        foreach (
            (int cell, int face, Link link) in Faces.All().Where(side => boundary is not null && side.Link.IsBoundary)
        )
        {
            Simplex shape = Faces.Geometry(cell);
            Coupling wall = Couplings(cell, face).Normal;
            foreach (QuadraturePoint sample in faceRules[face])
            {
                Point given = sample.Weight * shape.Facet(face).Measure * boundary!(link.Patch, sample.In(shape));
                foreach ((int i, (Point value, Point traction)) in Traces(cell, sample.At, Normal(shape, face)).Index())
                {
                    load[cell * Size + i] += given.Dot(
                        Walls.Contains(link.Patch) ? wall.Penalty * value - traction : value
                    );
                }
            }
        }

        return load;
    }

    private static Point Normal(in Simplex cell, int face) => -cell.Gradients()[face] / cell.Gradients()[face].Length;

    private (Coupling Normal, Coupling Tangential) Couplings(int cell, int face)
    {
        Link link = Faces[cell, face];
        var alone = new Coupling(1, 0, Penalty(cell, face));
        if (link.IsBoundary)
        {
            return Walls.Contains(link.Patch) ? (alone, alone) : default;
        }

        // Leaning the mean toward the thinner phase keeps the method accurate whatever the ratio of the viscosities.
        double own = Viscosity(link.Cell) / (Viscosity(cell) + Viscosity(link.Cell));
        double other = 1 - own;
        double penalty = own * own * alone.Penalty + other * other * Penalty(link.Cell, link.Corners[face]);
        var shared = new Coupling(own, other, penalty, IsShared: true);
        return (cells.IsInterface(cell, link) ? alone : shared, shared);
    }

    /// <summary>
    /// Enough to make the form coercive on cells of any shape, by the trace inequality of Warburton and Hesthaven.
    /// </summary>
    private double Penalty(int cell, int face) =>
        2
        * Viscosity(cell)
        * (dimension + 1)
        * PenaltyDegree
        * (PenaltyDegree + dimension - 1)
        * Faces.Geometry(cell).Gradients()[face].Length;

    /// <summary>(μ (∇Φ + ∇Φᵀ), ∇Ψ) − (a, ∇·Ψ) − (q, ∇·Φ).</summary>
    private double[,] Interior(int cell)
    {
        double[,] block = new double[Size, Size];
        Simplex shape = Faces.Geometry(cell);
        Four<Point> gradients = shape.Gradients();
        foreach (QuadraturePoint sample in cellRule)
        {
            double weight = sample.Weight * shape.Measure;
            double viscous = weight * Viscosity(cell);
            Point[] slopes =
            [
                .. Enumerable.Range(0, Velocity.Count).Select(node => Velocity.Gradient(node, sample.At, gradients)),
            ];
            double[] pressures =
            [
                .. Enumerable.Range(0, Pressure.Count).Select(node => Pressure.Value(node, sample.At)),
            ];
            for (int i = 0; i < Velocities; i++)
            {
                Point test = slopes[i / dimension];
                int axis = i % dimension;
                for (int node = 0, j = 0; node < slopes.Length; node++)
                {
                    for (int other = 0; other < dimension; other++, j++)
                    {
                        block[i, j] +=
                            viscous * (test[other] * slopes[node][axis] + (axis == other ? test.Dot(slopes[node]) : 0));
                    }
                }

                for (int j = Velocities; j < Size; j++)
                {
                    block[j, i] = block[i, j] -= weight * pressures[j - Velocities] * test[axis];
                }
            }
        }

        return block;
    }

    /// <summary>
    /// Adds ∫ penalty Φ·Ψ + flux t(Φ)·Ψ + symmetry t(Ψ)·Φ, with Ψ in the cell and Φ in it or beyond the face.
    /// </summary>
    private void AddFace(double[,] block, int cell, int face, bool beyond, Split penalty, Split flux, Split symmetry)
    {
        Simplex shape = Faces.Geometry(cell);
        Link link = Faces[cell, face];
        Point normal = Normal(shape, face);
        foreach (QuadraturePoint sample in penalty == default ? [] : faceRules[face])
        {
            double weight = sample.Weight * shape.Facet(face).Measure;
            var tests = Traces(cell, sample.At, normal);
            var trials = beyond ? Traces(link.Cell, link.Across(sample.At, Faces.PerCell), normal) : tests;
            for (int i = 0; i < tests.Length; i++)
            {
                Point onValue =
                    weight * (penalty.Scale(tests[i].Value, normal) + symmetry.Scale(tests[i].Traction, normal));
                Point onTraction = weight * flux.Scale(tests[i].Value, normal);
                for (int j = 0; j < trials.Length; j++)
                {
                    block[i, j] += onValue.Dot(trials[j].Value) + onTraction.Dot(trials[j].Traction);
                }
            }
        }
    }

    /// <summary>The velocity and the traction that each unknown of a cell gives at a point.</summary>
    private (Point Value, Point Traction)[] Traces(int cell, in Four<double> at, Point normal)
    {
        var traces = new (Point, Point)[Size];
        Four<Point> gradients = Faces.Geometry(cell).Gradients();
        for (int node = 0; node < Velocity.Count; node++)
        {
            double value = Velocity.Value(node, at);
            Point stress = Viscosity(cell) * Velocity.Gradient(node, at, gradients);
            for (int axis = 0; axis < dimension; axis++)
            {
                traces[node * dimension + axis] = (
                    value * Axes[axis],
                    stress.Dot(normal) * Axes[axis] + normal[axis] * stress
                );
            }
        }

        for (int node = 0; node < Pressure.Count; node++)
        {
            traces[Velocities + node] = (default, -Pressure.Value(node, at) * normal);
        }

        return traces;
    }

    /// <summary>The weights of the two sides in the mean traction, and σ.</summary>
    /// <param name="IsShared">If not, it holds the velocity on its own side alone (Nitsche).</param>
    private readonly record struct Coupling(double Own, double Other, double Penalty, bool IsShared = false);

    private readonly record struct Split(double Normal, double Tangential)
    {
        public Point Scale(Point vector, Point normal) =>
            Tangential * vector + (Normal - Tangential) * vector.Dot(normal) * normal;
    }
}
