using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using ParallelTumour.Tests.Support;
using ParallelTumour.Tests.TwoScale;

namespace ParallelTumour.Tests.Solvers;

/// <summary>
/// Seeded rough shapes, with coefficients that fall through 300 orders of magnitude towards their edges, on ragged
/// partitions. The right sides are made from known solutions.
/// </summary>
public class RoughProblemTests
{
    private static readonly SolverSettings Settings = new(isDirect: false, tolerance: 1e-10);

    [Test]
    public void EverySolverFindsTheSolutionOnAnyPartition() => Ranks.Run(4, static () =>
        {
            for (int seed = 0; seed < 8; seed++)
            {
                // Teams of 1, 2, 3 and 4 ranks.
                using Communicator team = MpiLibrary.World.Split(MpiLibrary.World.Rank <= seed / 2 ? 0 : 1);
                Team.Current = team;
                List<string> notices = InProcess.Listen();
                Domain domain = RaggedMesh(seed);
                var problem = new RoughProblem(new P1Space(domain.Mesh), seed, fields: 1);
                Assert.That(problem.ErrorOfLinearSolver(), Is.LessThan(1e-6), $"seed {seed}");
                Assert.That(problem.ErrorOfNewton([0]), Is.LessThan(1e-5), $"seed {seed}");
                Assert.That(
                    new RoughProblem(new P1Space(domain.Mesh), seed, fields: 2).ErrorOfNewton([0, 1]),
                    Is.LessThan(1e-5),
                    $"seed {seed}"
                );
                Assert.That(notices, Is.Empty, "our multigrid must need no rescue");

                Team.Current = MpiLibrary.World;
            }
        });

    /// <summary>Above 8 ranks, the finest level of a single field sweeps with stale ghosts.</summary>
    [Test]
    public void StaleGhostsOnManyRanksCostFewIterations() => Ranks.Run(9, static () =>
        {
            List<string> notices = InProcess.Listen();
            long onNine = Iterations();
            using Communicator team = MpiLibrary.World.Split(MpiLibrary.World.Rank < 8 ? 0 : 1);
            Team.Current = team;
            long onFewer = Iterations();
            Team.Current = MpiLibrary.World;

            Assert.That(onNine, Is.LessThan(1.25 * onFewer));
            Assert.That(notices, Is.Empty, "our multigrid must need no rescue");

            static long Iterations()
            {
                long before = Profile.Current.KrylovIterations;
                var problem = new RoughProblem(new P1Space(InProcess.UnitBox(2, 96).Mesh), seed: 0, fields: 1);
                Assert.That(problem.ErrorOfNewton([0]), Is.LessThan(1e-5));
                return Profile.Current.KrylovIterations - before;
            }
        });

    [Test]
    public void ALargeHardProblemOutgrowsTheShortKrylovBasis() => Ranks.Run(1, static () =>
        {
            new PetscOptions(["-rough_ksp_rtol", "1e-12"]).MakeCurrent();
            var space = new P1Space(InProcess.UnitBox(2, 460).Mesh);
            var problem = new RoughProblem(space, seed: 0, fields: 1);
            using var solver = new NewtonSolver("rough_", Settings, space, problem);
            Assert.That(solver.HasShortBasis);
            Assert.That(problem.ErrorOf(solver), Is.LessThan(1e-5));
            Assert.That(solver.HasShortBasis, Is.False);
            Assert.That(problem.ErrorOf(solver), Is.LessThan(1e-5));
        });

    [Test]
    public void PetscRescuesASolveThatBreaksDown() => Ranks.Run(2, static () =>
        {
            List<string> notices = InProcess.Listen();
            Domain domain = InProcess.UnitBox(2, 24);
            var space = new P1Space(domain.Mesh);

            // Conjugate gradients cannot take an indefinite operator.
            var matrix = new BlockOperator(space.Graph);
            matrix.AddDiffusion(0, 0, space.Stiffness);
            double[] reaction = matrix.AddReaction(0, 0);
            double[] right = space.Graph.NewField();
            double[] field = space.Graph.NewField();
            for (int row = 0; row < space.Graph.Rows; row++)
            {
                right[row] = reaction[row] = -15 * space.Mass[row];
            }

            using var solver = new LinearSolver("rough_", Settings, space, matrix);
            solver.Solve(right, field, 1e-9);
            Assert.That(field[..space.Graph.Rows], Is.All.EqualTo(1).Within(1e-7));
            Assert.That(notices.Count(line => line.Contains("broke down")), Is.EqualTo(Team.IsRoot ? 1 : 0));
        });

    private static Domain RaggedMesh(int seed)
    {
        int dimension = 2 + seed % 2;
        long[] cells = [.. Enumerable.Repeat(dimension == 2 ? 40L : 9, dimension)];
        Forest forest = BaseForests.Of(new Box(new double[dimension], [.. cells.Select(_ => 1.0)], cells));
        Func<Point, double> refined = Waves(seed + 100);
        Refinement.Run(forest, (in leaf) => refined(forest.Geometry(leaf).Centre) > 0.3, levels: 2);

        Func<Point, double> ranks = Waves(seed + 200);
        Migration.Move(
            forest,
            [.. forest.LeafList.Select(leaf => (int)(2 * (3 + ranks(forest.Geometry(leaf).Centre))) % Team.Size)]
        );
        return new Domain(forest);
    }

    private static Func<Point, double> Waves(int seed)
    {
        var random = new Random(seed);
        Point[] waves =
        [
            .. Enumerable
                .Range(0, 6)
                .Select(_ =>
                    30 * new Point(random.NextDouble() - 0.5, random.NextDouble() - 0.5, random.NextDouble() - 0.5)
                ),
        ];
        return point => waves.Sum(wave => Math.Sin(wave.Dot(point) + wave.X)) / 3;
    }

    /// <summary>−∇·(c ∇uᵢ) + c (2 uᵢ + the other field) = f within the shape, where c > 0.</summary>
    private sealed class RoughProblem : INonlinearSystem
    {
        private readonly P1Space space;
        private readonly double[] coefficient;
        private readonly double[] weights;
        private readonly double[] exact;
        private readonly double[] right;

        public RoughProblem(P1Space space, int seed, int fields)
        {
            this.space = space;
            Graph graph = space.Graph;
            Func<Point, double> shape = Waves(seed);
            coefficient = graph.NewField();
            exact = graph.NewField();
            for (int vertex = 0; vertex < space.Mesh.VertexCount; vertex++)
            {
                Point point = space.Mesh.Position(vertex);
                coefficient[vertex] = shape(point) < -0.5 ? 0 : Math.Pow(10, 600 * Math.Min(shape(point), 0));
                exact[vertex] = 1 + Math.Sin(3 * point.X + point.Y);
            }

            weights = graph.NewWeights();
            space.AssembleStiffness(coefficient, weights);
            Jacobian = new BlockOperator(graph, fields);
            for (int block = 0; block < fields * fields; block++)
            {
                (int equation, int field) = Math.DivRem(block, fields);
                double[] reaction = Jacobian.AddReaction(equation, field);
                for (int row = 0; row < graph.Rows; row++)
                {
                    reaction[row] = (equation == field ? 2 : 1) * coefficient[row] * space.Mass[row];
                    Jacobian.Scales[equation][row] = coefficient[row] > 0 ? 1 : 0;
                }
            }

            Array.ForEach([.. Enumerable.Range(0, fields)], field => Jacobian.AddDiffusion(field, field, weights));
            right = graph.NewField();
            for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
            {
                Lanes reaction = (1 + fields) * Lanes.Load(coefficient, row) * Lanes.Load(space.Mass, row);
                (graph.Flux(row, weights, exact) + reaction * Lanes.Load(exact, row)).Store(right, row);
            }
        }

        public BlockOperator Jacobian { get; }

        public double ErrorOfLinearSolver()
        {
            double[] field = Guess();
            using var solver = new LinearSolver("rough_", Settings, space, Jacobian);
            solver.Solve(right, field, 1e-9);
            return Error(field);
        }

        public double ErrorOfNewton(int[] group)
        {
            using var solver = new NewtonSolver("rough_", Settings, space, this, group);
            return ErrorOf(solver);
        }

        public double ErrorOf(NewtonSolver solver)
        {
            double[][] fields = [.. Jacobian.Scales.Select(_ => Guess())];
            solver.Solve(fields, fields);
            return fields.Max(Error);
        }

        public void Residual(ReadOnlySpan<double> state, Span<double> residual)
        {
            Graph graph = space.Graph;
            for (int field = 0; field < Jacobian.Fields; field++)
            {
                ReadOnlySpan<double> own = state[(field * graph.Length)..];
                for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
                {
                    Lanes other = Jacobian.Fields == 2 ? Lanes.Load(state, (1 - field) * graph.Length + row) : 0;
                    Lanes reaction =
                        Lanes.Load(coefficient, row) * Lanes.Load(space.Mass, row) * (2 * Lanes.Load(own, row) + other);
                    (graph.Flux(row, weights, own) + reaction - Lanes.Load(right, row)).Store(
                        residual,
                        field * graph.PaddedRows + row
                    );
                }
            }
        }

        public void Linearise(ReadOnlySpan<double> state) { }

        private double[] Guess() => [.. exact.Select((value, vertex) => coefficient[vertex] > 0 ? 0 : value)];

        /// <summary>
        /// Where c is tiny, no norm of the residual can see the solution. It must still be finite there.
        /// </summary>
        private double Error(double[] field)
        {
            Assert.That(field[..space.Graph.Rows].All(double.IsFinite));
            return space.Max([
                .. field.Select((value, vertex) => coefficient[vertex] * Math.Abs(value - exact[vertex])),
            ]);
        }
    }
}
