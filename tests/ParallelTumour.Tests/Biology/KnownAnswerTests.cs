using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Biology;

/// <summary>The cases of tests/known/, against exact solutions and fine finite volumes.</summary>
public class KnownAnswerTests
{
    [TestCase("false-cure", "tumour", 1, 1e-4)]
    [TestCase("untreated-region", "tumour", 0.105, 1e-4)]
    [TestCase("tumour-from-nothing", "volume", 129.5, 1e-3)]
    [TestCase("negative-density", "tumour", 123.39, 1e-3)]
    [TestCase("short-dose", "tumour", 0.0024788, 1e-4)]
    [TestCase("regrowth", "tumour", 0.54599, 1e-4)]
    [TestCase("oxygen-at-start", "tumour", 0.13624, 1e-4)]
    [TestCase("seed-in-coarse-cell", "tumour", 15.708, 3e-3)]
    [TestCase("floor-cures", "volume", 56.29, 6e-3)]
    [TestCase("fast-growth", "tumour", 1, 1e-6)]
    [TestCase("self-decay", "c", 1, 1e-6)]
    [TestCase("switching", "tumour", 75.33, 1e-4)]
    [TestCase("kill-as-source", "tumour", 0.22313, 1e-4)]
    [TestCase("order-lost", "tumour", 145.866, 1e-4)]
    [TestCase("thin-wall", "beyond", 0, 1e-100)]
    [TestCase("label-shift", "centroid_x", 0, 1e-9)]
    [TestCase("dose-hours", "tumour", 0.25, 1e-9)]
    public void TheLastRowIsRight(string name, string column, double value, double share) =>
        SharedJob.Run(
            2,
            static (string file, string key, double right, double within) =>
            {
                var run = new Experiment(TestCases.Request(Path.Combine(Shell.Root, "tests/known", file + ".toml")));
                Assert.That(run[key], Is.EqualTo(right).Within(within * (right == 0 ? 1 : right)));
            },
            name,
            column,
            value,
            share
        );

    [Test]
    public void ASetIsNotRefusedForTheSchemesOwnUndershoot() => SharedJob.Run(2, static () =>
        {
            var run = new Experiment(TestCases.Request(Path.Combine(Shell.Root, "tests/known/surgery.toml")));
            Assert.That(run.At(0.15, "density_min"), Is.Negative);
            Assert.That(run.Outcome.Time, Is.EqualTo(0.2));
        });
}
