using ParallelTumour.Cli.Studies.Convergence;

namespace ParallelTumour.Tests.Errors;

/// <summary>Results that are given functions of the step k and the cell size h, and whose limit is 1.</summary>
public class ErrorEstimateTests
{
    [TestCase(0, 0)]
    [TestCase(1, 3)]
    [TestCase(4, 2)]
    public void ErrorsOfPureOrdersAreRecoveredWithTheirProductFromAnyCentre(int step, int mesh)
    {
        ErrorEstimate found = Estimate((k, h) => (1 + 0.1 * k) * (1 - 0.3 * h * h), new Level(step, mesh));
        Assert.That(found.IsConverged);
        Assert.That((found.Step.Order, found.Mesh.Order), Is.EqualTo((1.0, 2.0)).Within(1e-9));
        Assert.That(1.1 * 0.7 + found.ToBest(Level.Case), Is.EqualTo(1).Within(1e-12));
    }

    [Test]
    public void ErrorsThatCancelAreSeenApartAndMeetNoTarget()
    {
        ErrorEstimate found = Estimate((k, h) => 1 + 0.1 * k * k - 0.1 * h * h);
        Assert.That((found.StepError, found.MeshError), Is.EqualTo((0.1, 0.1)).Within(1e-12));
        Assert.That(found.Error, Is.LessThan(0.01));
        Assert.That(new Target(0.01, Level.Case, [found]).IsMetBy(Level.Case), Is.False);
    }

    [TestCase(1.0, 1.1, 1.2, TestName = "DifferencesThatDoNotFallAreNotExtrapolated")]
    [TestCase(1.0, 1.1, 1.03, TestName = "DifferencesThatSwingAreNotExtrapolated")]
    [TestCase(2.0, 1.01, 1.0, TestName = "DifferencesThatCollapseAreNotExtrapolated")]
    public void NoOrderMeansNoExtrapolation(double coarse, double middle, double fine)
    {
        ErrorEstimate found = Estimate(
            (_, h) =>
                h switch
                {
                    1 => coarse,
                    0.5 => middle,
                    _ => fine,
                }
        );
        Assert.That(found is { IsConverged: false, BlamesMesh: true });
        Assert.That(coarse + found.ToBest(Level.Case), Is.EqualTo(fine).Within(1e-12));
        Assert.That(new Target(0.5, Level.Case, [found]).Next(), Is.EqualTo(new Level(0, 3)));
    }

    [Test]
    public void NoiseAlongTheLesserLineDoesNotSpoilTheVerdict()
    {
        ErrorEstimate found = Estimate((k, h) => 1 + 0.1 * h * h + (k == 0.5 ? 1e-3 : 0));
        Assert.That(found.IsConverged);
        Assert.That(found.Error, Is.InRange(0.1, 0.11));
    }

    [Test]
    public void ATargetRefinesOnlyWhatItMust()
    {
        ErrorEstimate found = Estimate((k, h) => 1 + 0.1 * k + 1e-4 * h * h);
        Assert.That(new Target(0.01, Level.Case, [found]).Next(), Is.EqualTo(new Level(4, 0)));
    }

    private static ErrorEstimate Estimate(Func<double, double, double> result, Level centre = default)
    {
        double At(Level level) => result(Math.ScaleB(1, -level.Step), Math.ScaleB(1, -level.Mesh));
        return new(new((from, to) => At(to) - At(from), 1, IsNumber: true), new(centre, true, true), (4, 4), 1e-4);
    }
}
