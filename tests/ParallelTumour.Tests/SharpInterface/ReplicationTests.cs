using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Models.SharpInterface;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Biology;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.SharpInterface;

public class ReplicationTests
{
    [Test]
    public void RanksThatComputeUnlikeStayTogether() => Ranks.Run(2, static () =>
        {
            foreach (string scheme in new[] { Trial.Fitted, Trial.Unfitted })
            {
                // Rank 1's sine is off in its last digits, as another mathematical library's may be.
                string q = $"parameters.Q=1 + 0.3*sin(x)*{1 + 1e-14 * Team.Rank:R}";
                using Trial trial = new Trial(scheme, q).Advance(30, 0.02);
                Assert.That(Team.Max(trial["volume"]), Is.EqualTo(Team.Min(trial["volume"])));

                Point[] points = ((SharpInterfaceEvolution)trial.Evolution).Boundary.Points;
                points[0] += new Point(1e-13 * Team.Rank);
                Assert.That(
                    Assert.Throws<SolverException>(() => trial.Advance(1, 0.01)).Message,
                    Does.Contain("copies")
                );
            }

            // A fault that one rank alone finds is every rank's.
            Experiment.IsRefused("parameters.Q", Trial.Unfitted, $"parameters.Q=sqrt(x^2 + {1 - 9 * Team.Rank})");
            AVanishingTumourEndsWithinItsStep();
        });

    /// <summary>
    /// Without growth or death a circle shrinks by its curvature: R² = R₀² − 2βt, until R is one edge.
    /// </summary>
    private static void AVanishingTumourEndsWithinItsStep()
    {
        var run = new Experiment(
            Trial.Unfitted,
            Trial.Shape("1 - sqrt(x^2 + y^2)"),
            "parameters={ scheme = \"unfitted\", Q = 0, death = 0, alpha = 1, beta = 1 }",
            "time.step=1",
            "output={ every = 1, diagnostics_every = 1 }"
        );
        Assert.That(run.Outcome.Ending, Does.Contain("vanished"));
        Assert.That(run.Outcome.Time, Is.EqualTo((1 - 0.01) / 2).Within(0.03));
    }
}
