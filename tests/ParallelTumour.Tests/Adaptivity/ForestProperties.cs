using ParallelTumour.Adaptivity;
using ParallelTumour.Forests;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Adaptivity;

/// <summary>Seeded sequences of refining, coarsening and rebalancing, on boxes and on meshes from Gmsh.</summary>
public class ForestProperties
{
    private const int Linear = 0;
    private const int Rough = 1;
    private const int Seeds = 6;

    [TestCase(1)]
    [TestCase(2)]
    [TestCase(3)]
    public void HoldAndGiveTheSameMeshOnOneToFiveRanks(int dimension)
    {
        using var sandbox = new Sandbox();
        string shape = dimension switch
        {
            1 => "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2};",
            2 => "Disk(1) = {0.5, 0.5, 0, 0.6};",
            _ => "Sphere(1) = {0.5, 0.5, 0.5, 0.6};",
        };
        string geometry = sandbox.Write("shape.geo", $"SetFactory(\"OpenCASCADE\"); {shape} Mesh.MeshSizeMax = 0.4;\n");
        Assert.That(Shell.Run("gmsh", [$"-{dimension}", geometry]).ExitCode, Is.Zero);

        long[][] fingerprints =
        [
            .. Enumerable
                .Range(1, 5)
                .Select(ranks => Ranks.Run<long[]>(ranks, Exercise, dimension, sandbox["shape.msh"])),
        ];

        Assert.That(fingerprints, Is.All.EqualTo(fingerprints[0]));
        Assert.That(fingerprints[0].Distinct().Count(), Is.GreaterThan(2 * Seeds), "the meshes must really change");
    }

    private static List<long> Exercise(int dimension, string meshFile)
    {
        List<long> fingerprints = [];
        for (int seed = 0; seed < Seeds; seed++)
        {
            var random = new Random(seed);
            Forest forest =
                seed % 2 == 0
                    ? BaseForests.Of(
                        new Box(
                            new double[dimension],
                            [.. Enumerable.Repeat(1.0, dimension)],
                            [.. Enumerable.Range(0, dimension).Select(_ => random.NextInt64(1, 4))]
                        )
                    )
                    : BaseForests.Of(Team.IsRoot ? GmshReader.Read(meshFile) : null);
            Survey coarse = Inspect(forest, withValues: false);
            if (seed % 3 == 0)
            {
                UniformRefinement.Halve(forest);
                Assert.That(Inspect(forest, withValues: false).Cells, Is.EqualTo(coarse.Cells << dimension));
            }

            SetValues(forest);
            long start = Inspect(forest).Fingerprint;
            for (int round = 0; round < 4; round++)
            {
                var centre = new Point(
                    random.NextDouble(),
                    dimension > 1 ? random.NextDouble() : 0,
                    dimension > 2 ? random.NextDouble() : 0
                );
                double radius = 0.05 + 0.15 * random.NextDouble();
                double size = dimension == 3 ? 0.1 : 0.02;
                while (
                    Refinement.Run(
                        forest,
                        (in leaf) =>
                            forest.Geometry(leaf) is var cell
                            && cell.Diameter > size
                            && (cell.Centre - centre).Length < radius + cell.Diameter / 2,
                        levels: 2
                    )
                ) { }

                SetValues(forest, column: Rough);
                Survey refined = Inspect(forest);
                Partitioner.Rebalance(forest);
                Assert.That(Inspect(forest).Fingerprint, Is.EqualTo(refined.Fingerprint));

                Coarsening.Run(
                    forest,
                    (in leaf, _) => (forest.Geometry(leaf).Centre - centre).Length > radius / 2,
                    [Linear, Rough]
                );
                Survey coarsened = Inspect(forest);
                Assert.That(coarsened.Integral, Is.EqualTo(refined.Integral).Within(1e-12));
                Assert.That(
                    (coarsened.Measure, coarsened.Walls),
                    Is.EqualTo((coarse.Measure, coarse.Walls)).Within(1e-11)
                );
                fingerprints.AddRange(refined.Fingerprint, coarsened.Fingerprint);
            }

            Coarsening.Run(forest, (in _, _) => true, []);
            Assert.That(Inspect(forest).Fingerprint, Is.EqualTo(start), $"coarsening undoes refinement, seed {seed}");
        }

        return fingerprints;
    }

    private static double Plane(Point point) => 1 + 2 * point.X - 3 * point.Y + 5 * point.Z;

    private static void SetValues(Forest forest, int? column = null)
    {
        if (column is null)
        {
            forest.ResetValues(2);
        }

        for (int vertex = 0; vertex < forest.Vertices.Length; vertex++)
        {
            Point point = forest.Vertices[vertex].Position;
            forest.Values(vertex)[column ?? Linear] =
                column == Rough ? Math.Clamp(3 * Math.Sin(9 * Plane(point)), -1, 1) : Plane(point);
        }
    }

    /// <summary>Asserts what must always hold, and measures the rest.</summary>
    private static Survey Inspect(Forest forest, bool withValues = true)
    {
        int corners = forest.Dimension + 1;
        List<(ulong Key, int Patch)> facets = [];
        long fingerprint = 0;
        double measure = 0;
        double walls = 0;
        double integral = 0;
        foreach (Leaf leaf in forest.Leaves)
        {
            Simplex cell = forest.Geometry(leaf);
            ulong[] keys = [.. Enumerable.Range(0, corners).Select(i => forest.Vertices[leaf.Corners[i]].Key.Low)];
            ulong all = keys.Aggregate((a, b) => a + b);
            fingerprint = fingerprint + (long)((all * all) >> 30);
            measure += cell.Measure;
            for (int i = 0; i < corners; i++)
            {
                short patch = leaf.Patches(forest.Dimension)[i];
                facets.Add((all - keys[i], patch));
                walls += patch == SerialMesh.Interior ? 0 : (patch + 1) * cell.Facet(i).Measure;
                if (withValues)
                {
                    Span<double> values = forest.Values(leaf.Corners[i]);
                    integral += values[Rough] * cell.Measure / corners;
                    if (Math.Abs(values[Linear] - Plane(cell.Corners[i])) > 1e-11 || Math.Abs(values[Rough]) > 1)
                    {
                        Assert.Fail(
                            "a linear field must transfer exactly, and a bounded one keep its bounds, at "
                                + $"{cell.Corners[i]}"
                        );
                    }
                }
            }
        }

        // At a hanging vertex, an inner facet has no twin.
        Assert.That(
            Team.AllGather<(ulong Key, int Patch)>([.. facets])
                .CountBy(facet => facet)
                .Count(facet => facet.Value != (facet.Key.Patch == SerialMesh.Interior ? 2 : 1)),
            Is.Zero,
            "hanging vertices"
        );
        return new Survey(
            Team.Sum(forest.Leaves.Length),
            Team.Sum(fingerprint),
            Team.Sum(measure),
            Team.Sum(walls),
            Team.Sum(integral)
        );
    }

    private sealed record Survey(long Cells, long Fingerprint, double Measure, double Walls, double Integral);
}
