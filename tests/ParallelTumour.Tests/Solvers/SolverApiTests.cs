using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using ParallelTumour.Tests.Support;
using ParallelTumour.Tests.TwoScale;

namespace ParallelTumour.Tests.Solvers;

/// <summary>What a model's author may do with the public solvers: each thing works, or is refused by name.</summary>
public class SolverApiTests
{
    private static readonly SolverSettings Settings = new(isDirect: false, tolerance: 1e-10);

    [TestCase("0 1 2", "two consecutive")]
    [TestCase("0 2,1", "two consecutive")]
    [TestCase("0 1", "exactly one group")]
    public void GroupsThatMultigridCannotRelaxAreRefused(string groups, string cause) =>
        SharedJob.Run(
            2,
            static (int[][] groups, string cause) =>
            {
                P1Space space = Square();
                Assert.That(
                    () => new NewtonSolver("api_", Settings, space, new Exchange(space, 3), groups),
                    Throws.ArgumentException.With.Message.Contains(cause)
                );
            },
            groups.Split(',').Select(group => group.Split(' ').Select(int.Parse)),
            cause
        );

    [Test]
    public void ALinearSolverRefusesSeveralFields() => SharedJob.Run(2, static () =>
        {
            P1Space space = Square();
            Assert.That(
                () => new LinearSolver("api_", Settings, space, new Exchange(space, 3).Jacobian),
                Throws.ArgumentException.With.Message.Contains("one field")
            );
        });

    [Test]
    public void SplitTermsCostNoIterations() => SharedJob.Run(2, static () =>
        {
            P1Space space = Square();
            Assert.That(Iterations([0.25, 0.75], [1, 9999]), Is.EqualTo(Iterations([1], [10_000])));

            long Iterations(double[] diffusions, double[] reactions)
            {
                var matrix = new BlockOperator(space.Graph);
                Array.ForEach(diffusions, factor => matrix.AddDiffusion(0, 0, space.Stiffness, factor));
                Array.ForEach(reactions, rate => Fill(matrix.AddReaction(0, 0), space, rate));
                double[] right = space.Graph.NewField();
                double[] field = space.Graph.NewField();
                Fill(right, space, reactions.Sum());

                using var solver = new LinearSolver("api_", Settings, space, matrix);
                long before = Profile.Current.KrylovIterations;
                solver.Solve(right, field, 1e-9);
                Assert.That(field[..space.Graph.Rows], Is.All.EqualTo(1).Within(1e-8));
                return Profile.Current.KrylovIterations - before;
            }
        });

    /// <summary>
    /// The first field is held on one side and the second on the other. The direct solver is the judge.
    /// </summary>
    [Test]
    public void EachFieldKeepsItsOwnFixedValues() => SharedJob.Run(2, static () =>
        {
            P1Space space = Square();
            double[][] expected = Solve(new SolverSettings(isDirect: true, 1e-10), [0, 1]);
            foreach (double[][] found in new[] { Solve(Settings, [0, 1]), Solve(Settings) })
            {
                Assert.That(found, Is.EqualTo(expected).Within(1e-6));
            }

            double[][] Solve(SolverSettings settings, params int[][] groups)
            {
                var equations = new Exchange(space, 2);
                double[][] fields = [space.Graph.NewField(), space.Graph.NewField()];
                foreach (BoundaryShare share in space.BoundaryShares().Where(share => share.Patch < 2))
                {
                    equations.Jacobian.Scales[share.Patch][share.Vertex] = 0;
                    fields[share.Patch][share.Vertex] = 1 + share.Patch;
                }

                using var solver = new NewtonSolver("api_", settings, space, equations, groups);
                solver.Solve(fields, fields);
                return Array.ConvertAll(fields, field => field[..space.Graph.Rows]);
            }
        });

    private static P1Space Square() => new(InProcess.UnitBox(2, 48).Mesh);

    private static void Fill(double[] reaction, P1Space space, double rate)
    {
        for (int row = 0; row < space.Graph.Rows; row++)
        {
            reaction[row] = rate * space.Mass[row];
        }
    }

    /// <summary>−Δuᵢ + 3 uᵢ − uᵢ₊₁ = 0, round and round.</summary>
    private sealed class Exchange : INonlinearSystem
    {
        private readonly P1Space space;

        public Exchange(P1Space space, int fields)
        {
            this.space = space;
            Jacobian = new BlockOperator(space.Graph, fields);
            for (int field = 0; field < fields; field++)
            {
                Jacobian.AddDiffusion(field, field, space.Stiffness);
                Fill(Jacobian.AddReaction(field, field), space, 3);
                Fill(Jacobian.AddReaction(field, (field + 1) % fields), space, -1);
            }
        }

        public BlockOperator Jacobian { get; }

        public void Residual(ReadOnlySpan<double> state, Span<double> residual)
        {
            Graph graph = space.Graph;
            for (int field = 0; field < Jacobian.Fields; field++)
            {
                ReadOnlySpan<double> own = state[(field * graph.Length)..];
                ReadOnlySpan<double> next = state[((field + 1) % Jacobian.Fields * graph.Length)..];
                for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
                {
                    Lanes local = Lanes.Load(space.Mass, row) * (3 * Lanes.Load(own, row) - Lanes.Load(next, row));
                    (local + graph.Flux(row, space.Stiffness, own)).Store(residual, field * graph.PaddedRows + row);
                }
            }
        }

        public void Linearise(ReadOnlySpan<double> state) { }
    }
}
