using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.Models.Multiphase;
using ParallelTumour.Tests.Support;
using static System.Math;
using static ParallelTumour.Tests.TwoScale.InProcess;

namespace ParallelTumour.Tests.TwoScale;

/// <summary>
/// The checks that Collis, Hubbard and O'Dea list in their section 4.2, in 2 and 3 dimensions, with tensor
/// permeabilities.
/// </summary>
public class FlowAndTransportTests
{
    // Nothing is born or dies, and the pressure drives u = (1, 0.5, 0) and, for the fractions, w = (0.5, 0.125, 0).
    private const string Inert = """
        mesh = { lower = [0, 0], upper = [1, 1], cells = [1, 1] }
        initial = { healthy = 1, tumour = 0, matrix = 0 }
        boundary.all.pressure = "100 - x/2 - y/8"
        solver.tolerance = 1e-10
        [parameters]
        mixture_permeability = 1
        fluid_permeability = [[1, 0, 0], [0, 3, 0], [0, 0, 2]]
        porosity = 1
        density = [1, 1, 1]
        birth = [0, 0]
        death = [0, 0]
        drug_death = [0, 0]
        uptake = [0, 0]
        birth_uptake = [0, 0]
        drug_uptake = 0
        drug_decay = 0
        n_p = 1
        n_1 = 1
        n_2 = 1
        c_p = 1
        matrix_transition = 0
        matrix_equilibrium = 0
        crowding_transition = 0
        crowding_threshold = 0
        """;

    [Test]
    public void FlowConvergesWithOptimalOrders([Range(2, 3)] int dimension, [Range(0, 1)] int degree) =>
        SharedJob.Run(
            2,
            static (int dimension, int degree) =>
                HaveOrders(
                    cells => FlowErrors(dimension, cells, degree),
                    dimension == 2 ? 8 : 2,
                    degree + 1,
                    degree + 1
                ),
            dimension,
            degree
        );

    [Test]
    public void TransportConvergesWithOptimalOrders([Range(2, 3)] int dimension, [Range(0, 1)] int degree) =>
        SharedJob.Run(
            1,
            static (int dimension, int degree) =>
            {
                int coarse = (dimension == 2 ? 8 : 2) * (2 - degree);
                HaveOrders(cells => SteadyErrors(dimension, cells, degree), coarse, degree + 1, degree + 1, degree + 1);
            },
            dimension,
            degree
        );

    [Test]
    public void FrontsKeepTheirSpeed([Range(0, 1)] int degree) => SharedJob.Run(1, CheckFront, degree);

    private static MultiphaseModel Model(params string[] overrides) =>
        new CaseFile("inert.toml", Inert, overrides).Read(root => new MultiphaseModel(root));

    private static double[] FlowErrors(int dimension, int cells, int degree)
    {
        Domain domain = UnitBox(dimension, cells);
        Faces faces = FaceMatching.Of(domain.Mesh);
        var space = new DiscontinuousSpace(faces, degree);
        MultiphaseModel model = Model("boundary.all.pressure=\"7 + sin(x + y/2 - z)\"");
        OpenBoundary openBoundary = model.OpenBoundaryOf(space);
        Matrix<double> permeability = Matrix<double>
            .Build.DenseOfRowArrays([2, 0.5, 0.2], [0.5, 1, 0], [0.2, 0, 3])
            .SubMatrix(0, dimension, 0, dimension);
        using var flow = new DarcyFlow(space, permeability, openBoundary, model.Solver);
        Point wave = new(1, 0.5, 2 - dimension);
        Point along = Matrix3.Of(permeability) * wave;
        for (int i = 0; i < flow.Expansion.Length; i++)
        {
            (int cell, int node) = DivRem(i, space.Basis.Count);
            Simplex shape = faces.Geometry(cell);
            flow.Expansion[i] = along.Dot(wave) * Sin(wave.Dot(degree == 0 ? shape.Centre : shape.Corners[node]));
        }

        openBoundary.MoveTo(0);
        flow.Solve();
        IEnumerable<int> nodes = Enumerable.Range(0, space.Basis.Count);
        return
        [
            Norm(faces, (cell, sample, at) =>
                nodes
                    .Aggregate(Cos(wave.Dot(at)) * along, (sum, node) =>
                        sum + space.Basis.Value(node, sample.At) * flow.In(cell).Velocity(node)
                    )
                    .Length
            ),
            Norm(faces, (cell, sample, at) =>
                flow.Datum
                + nodes.Sum(node => space.Basis.Value(node, sample.At) * flow.In(cell).Pressure(node))
                - 7
                - Sin(wave.Dot(at))
            ),
        ];
    }

    /// <summary>The tumour is constant along w and the nutrient along u. The drug decays on its way.</summary>
    private static double[] SteadyErrors(int dimension, int cells, int degree)
    {
        const string Tumour = "0.5 + 0.3*sin(2*y - x/2 + z)";
        const string Drug = "exp(-x)*(2 + sin(2*y - x + z))";
        const string Nutrient = "2 + cos(2*y - x + z)";
        Domain domain = UnitBox(dimension, cells);
        Faces faces = FaceMatching.Of(domain.Mesh);
        var space = new DiscontinuousSpace(faces, degree);
        MultiphaseModel model = Model(
            "parameters.drug_decay=1",
            $"boundary.all.tumour=\"{Tumour}\"",
            $"boundary.all.healthy=\"1 - ({Tumour})\"",
            $"boundary.all.drug=\"{Drug}\"",
            $"boundary.all.nutrient=\"{Nutrient}\""
        );
        using MultiphaseScheme scheme = Evolve(model, space, 6);
        return
        [
            Error(1, TestCases.Formula(Tumour)),
            Error(3, TestCases.Formula(Drug)),
            Error(4, TestCases.Formula(Nutrient)),
        ];

        double Error(int field, Formula exact) =>
            Norm(faces, (cell, sample, at) => Value(scheme, space, cell, sample, field) - exact.At(at));
    }

    /// <summary>
    /// Pure tumour and drug enter a channel from the left, in one step that is far over the stability limit.
    /// </summary>
    private static void CheckFront(int degree)
    {
        Domain domain = UnitBox(2, 24);
        Faces faces = FaceMatching.Of(domain.Mesh);
        var space = new DiscontinuousSpace(faces, degree);
        using MultiphaseScheme scheme = Evolve(
            Model(
                "boundary.all={}",
                "boundary.xmin={pressure=0.5, healthy=0, tumour=1, drug=1}",
                "boundary.xmax.pressure=0"
            ),
            space,
            0.5
        );
        foreach ((int field, double position) in new[] { (1, 0.25), (3, 0.5) })
        {
            double reach = Pow(Norm(faces, (cell, sample, _) => Sqrt(Value(scheme, space, cell, sample, field))), 2);
            double astray = Pow(
                Norm(faces, (cell, sample, at) =>
                    Sqrt(Abs(Value(scheme, space, cell, sample, field) - (at.X < position ? 1 : 0)))
                ),
                2
            );
            Assert.That(reach, Is.EqualTo(position).Within(1e-5));
            Assert.That(astray, Is.LessThan((degree == 0 ? 2 : 1) / 24.0), "the front's width");
            SharedJob.Report.Add(
                $"front of {Tissue.Names[field]}, degree {degree}: at {reach:F8} against {position}, L1 "
                    + $"error {astray:F4}"
            );
        }

        foreach (Tissue node in Tissue.In(scheme.State))
        {
            Assert.That(new[] { node.Healthy, node.Tumour, node.Matrix }, Is.All.InRange(0, 1 + 1e-13));
            Assert.That(node.SumOfFractions, Is.EqualTo(1).Within(1e-13));
        }
    }

    private static MultiphaseScheme Evolve(MultiphaseModel model, DiscontinuousSpace space, double end)
    {
        var scheme = new MultiphaseScheme(model, space);
        Tissue.In(scheme.State).Fill(new Tissue(1, 0, 0, 0, 1));
        scheme.Start(0);
        scheme.Advance(0, end);
        return scheme;
    }

    private static double Value(
        MultiphaseScheme scheme,
        DiscontinuousSpace space,
        int cell,
        QuadraturePoint sample,
        int field
    ) =>
        Enumerable
            .Range(0, space.Basis.Count)
            .Sum(node =>
                space.Basis.Value(node, sample.At)
                * scheme.State[(cell * space.Basis.Count + node) * Lanes.Count + field]
            );
}
