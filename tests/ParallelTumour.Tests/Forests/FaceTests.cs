using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Forests;

public class FaceTests
{
    /// <summary>A box one or two cells wide is its own neighbour, and leaves a rank without cells.</summary>
    [TestCase(1, 1)]
    [TestCase(2, 1)]
    [TestCase(7, 5)]
    [TestCase(1, 1, 1)]
    [TestCase(2, 3, 4)]
    public void JoinedNodesAreThoseOfTheLattice(params int[] counts) =>
        SharedJob.Run(
            3,
            static (long[] cells) =>
            {
                var box = new Box([.. cells.Select(_ => -0.3)], [.. cells.Select((_, axis) => 1.0 + axis)], cells);
                var domain = new Domain(BaseForests.Of(box));
                Faces open = FaceMatching.Of(domain.Mesh);
                Faces periodic = FaceMatching.Periodic(domain.Mesh, problem => new InputException(problem));
                for (int degree = 1; degree <= 3; degree++)
                {
                    ConnectedComponents inBox = new DiscontinuousSpace(open, degree).ContinuousNodes();
                    ConnectedComponents onTorus = new DiscontinuousSpace(periodic, degree).ContinuousNodes();
                    Assert.That(
                        inBox.Halo.Total,
                        Is.EqualTo(cells.Aggregate(1L, (product, count) => product * (degree * count + 1)))
                    );
                    Assert.That(
                        onTorus.Halo.Total,
                        Is.EqualTo(cells.Aggregate(1L, (product, count) => product * degree * count))
                    );
                }

                ConnectedComponents faces = new DiscontinuousSpace(periodic, 0).FaceNodes();
                Assert.That(faces.Halo.Total, Is.EqualTo(box.SimplexCount * (cells.Length + 1) / 2));
                Assert.That(
                    Team.Sum(open.All().Count(side => side.Link.IsBoundary)),
                    Is.EqualTo(cells.Sum(count => 2 * box.SimplexCount / cells.Length / count))
                );
            },
            counts
        );
}
