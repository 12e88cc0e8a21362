using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.Models.CellProblem;
using ParallelTumour.Tests.Support;
using static System.Math;
using static ParallelTumour.Tests.TwoScale.InProcess;

namespace ParallelTumour.Tests.TwoScale;

/// <summary>
/// Exact solutions in the unit box, with the interface at x = 1/2, a traction on the side y = 1 and walls elsewhere.
/// </summary>
public class StokesTests
{
    [Test]
    public void ThePapersExampleConvergesWithOptimalOrders([Range(1, 3)] int degree) =>
        SharedJob.Run(
            1,
            static (int degree) =>
                HaveOrders(
                    cells => Errors(2, cells, degree, fluid: 1, twist: 0),
                    degree == 1 ? 16 : 8,
                    degree + 1,
                    degree
                ),
            degree
        );

    [TestCase(2, 1, 16)]
    [TestCase(2, 2, 8)]
    [TestCase(2, 3, 8)]
    [TestCase(3, 2, 2)]
    public void TwoViscositiesConvergeWithOptimalOrders(int dimension, int degree, int coarse) =>
        SharedJob.Run(
            1,
            static (int dimension, int degree, int coarse) =>
                HaveOrders(cells => Errors(dimension, cells, degree, fluid: 0.1, twist: 1), coarse, degree + 1, degree),
            dimension,
            degree,
            coarse
        );

    /// <summary>
    /// The paper's example 1 is Φ = (0, sin πx) and a = 1 − y. It has no stress at the interface, so the twist adds a
    /// shear that crosses it, a flow that presses on it, and a jump in the pressure.
    /// </summary>
    private static double[] Errors(int dimension, int cells, int degree, double fluid, double twist)
    {
        Domain domain = UnitBox(dimension, cells);
        Faces faces = FaceMatching.Of(domain.Mesh);
        var microstructure = new Microstructure(
            faces,
            [.. Enumerable.Range(0, faces.Cells.Count).Select(cell => faces.Geometry(cell).Centre.X > 0.5)]
        );
        var form = new StokesForm(microstructure, new Viscosities(1, fluid), degree) { Walls = [0, 1, 2, 4, 5] };
        using var solver = new StokesSolver(form, isDirect: dimension == 2, tolerance: 1e-10);
        double[] solution = solver.Solve(form.Load(Force, (patch, at) => patch == 3 ? Traction(at) : Velocity(at)));
        return
        [
            Norm(faces, (cell, sample, at) =>
                (
                    new Point(Part(cell, sample, 0), Part(cell, sample, 1), dimension == 3 ? Part(cell, sample, 2) : 0)
                    - Velocity(at)
                ).Length
            ),
            Norm(faces, (cell, sample, at) =>
                Sum(form.Pressure, sample, cell * form.Size + form.Velocities, 1) - Pressure(at)
            ),
        ];

        double Mu(Point at) => at.X > 0.5 ? fluid : 1;
        Point Swirl(Point at) => twist * new Point((at.X - 0.5) * Cos(at.Y), -Sin(at.Y));
        Point Velocity(Point at) => new Point(0, Sin(PI * at.X) + twist * (at.X - 0.5) / Mu(at)) + Swirl(at);
        double Pressure(Point at) => 1 - at.Y + (at.X > 0.5 ? twist : 0);
        Point Force(Point at) => new Point(0, Mu(at) * PI * PI * Sin(PI * at.X) - 1) + Mu(at) * Swirl(at);
        Point Traction(Point at) =>
            new(
                Mu(at) * (PI * Cos(PI * at.X) - twist * (at.X - 0.5) * Sin(at.Y)) + twist,
                -2 * Mu(at) * twist * Cos(at.Y) - Pressure(at)
            );
        double Part(int cell, QuadraturePoint sample, int axis) =>
            Sum(form.Velocity, sample, cell * form.Size + axis, dimension);
        double Sum(LagrangeBasis basis, QuadraturePoint sample, int start, int stride) =>
            Enumerable
                .Range(0, basis.Count)
                .Sum(node => solution[start + node * stride] * basis.Value(node, sample.At));
    }
}
