using System.Text;
using ParallelTumour.Fitting;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Benchmarks;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Fitting;

/// <summary>Whole fits in memory.</summary>
public class FitTests
{
    private static readonly string Outlines = Path.Combine(Shell.Root, "jobs/fit/outlines.toml");

    private static IEnumerable<(int Hour, double Count)> Counts =>
        Enumerable.Range(0, 10).Select(day => (24 * day, Math.Round(Fits.Logistic(day) + 9 * Math.Sin(7 * day), 2)));

    [Test]
    public void TablesAsTheyAreSavedAndTheirFaults() => Ranks.Run(1, () =>
        {
            using var sandbox = new Sandbox();
            string clean = sandbox.Write(
                "clean.csv",
                "Hour,N\n" + string.Concat(Counts.Select(row => $"{row.Hour},{row.Count}\n"))
            );
            FitResult Fit(params string[] overrides) =>
                Fits.Run(TestCases.Request(Fits.Case, [$"fit.data={clean}", "time.step=0.25", .. overrides]));
            double[] Values(FitResult result) =>
                [.. result.Estimates.SelectMany(found => new[] { found.Value, found.Lower, found.Upper })];

            // SciPy's least squares on the exact solution.
            FitResult plain = Fit();
            Assert.That(
                plain.Estimates.Select(found => found.Value),
                Is.EqualTo(new[] { 0.58582, 2.01284, 0.10553 }).Within(0.3).Percent
            );
            Assert.That(plain.Warnings, Is.Empty);

            string rows = string.Concat(
                Counts.Reverse().Select(row => $"A;{row.Count};{row.Hour}\r\n;;\r\nB;n/q;1\r\n".Replace('.', ','))
            );
            File.WriteAllText(
                sandbox["saved.csv"],
                $"Dish 3\r\n\r\nLine;N (µl⁻¹);hour [h]\r\nA;NA;5\r\n{rows}",
                Encoding.Unicode
            );
            Assert.That(Values(Fit($"fit.data={sandbox["saved.csv"]}", "fit.where.Line=A")), Is.EqualTo(Values(plain)));

            // Only the rate for each hour shows in the data.
            Estimate clock = Fit("fit.vary.constants.hours=[12, 48]").Estimates[^1];
            Assert.That(clock.Doubt, Does.Contain("do not fix constants.hours").And.Contain("against constants.rate"));
            Estimate cramped = Fit("fit.vary.\"constants.capacity\"=[0.5, 1.8]").Estimates[1];
            Assert.That((cramped.Value, cramped.IsOnBound, cramped.IsIdentifiable), Is.EqualTo((1.8, true, false)));

            var (wary, trials) = Fits.Counted(
                TestCases.Request(
                    Fits.Case,
                    $"fit.data={clean}",
                    "time.step=0.25",
                    "mesh={ lower = [0], upper = [1], cells = [2] }",
                    "species.tumour.diffusion=0.8 - rate"
                )
            );
            Assert.That(wary.Estimates[0].Value, Is.EqualTo(plain.Estimates[0].Value).Within(1).Percent);
            Assert.That(trials.Failures, Does.Contain("species.tumour.diffusion"));

            (string Override, string Message)[] faults =
            [
                ("fit.vary.\"constants.rat\"=[0, 1]", "Did you mean \"constants.rate\"?"),
                ("fit.vary.\"constants.rate\"=[1, 2]", "0.3, which is outside [1, 2]"),
                ("fit.vary.\"constants.rate\"=[2, 0]", "clearly higher bound"),
                ("fit.vary.\"constants.rate\"={ range = [0, 1], each = true }", "fit.group"),
                ("fit.vary.\"initial.tumour\"=[0, 1]", "whose value is a number"),
                ("fit.trian=1", "Did you mean \"train\"?"),
                ("fit.time=Hour - 1", "it gives -1 for " + clean + ", row 2"),
                ("fit.time=Day", "no column \"Day\""),
                ("fit.train=Hour < 50", "has 3 measurement(s)"),
                ("fit.where.Hour=5", "no row has 5"),
                ("fit.observe.N=tumuor", "tumuor"),
                ("fit.observe.M=tumour", "no column \"M\""),
                ($"fit.data={sandbox["saved.csv"]}", "row 7, column \"N (µl⁻¹)\": expected a number, found \"n/q\""),
            ];
            foreach ((string assignment, string message) in faults)
            {
                Assert.That(() => Fit(assignment), Throws.TypeOf<InputException>().With.Message.Contains(message));
            }

            Assert.That(
                () => Fit("fit.observe.N=log(-tumour)"),
                Throws.TypeOf<SolverException>().With.Message.Contains("have failed")
            );
        });

    [Test]
    public void ScansGiveTheValuesThatMadeThemOnATeam() => Ranks.Run(2, () =>
        {
            FitResult result = Fits.Run(
                TestCases.Request(Outlines, "mesh.cells=[60, 60]", "time.step=5", "fit.starts=1", "fit.ranks_per_run=2")
            );
            if (Team.IsRoot)
            {
                double[] values = [.. result.Estimates.Select(found => found.Value)];
                Assert.That(values[..2], Is.EqualTo(new[] { 0.4, 0.08 }).Within(15).Percent);
                Assert.That(values[2..], Is.EqualTo(new[] { -6.0, 4 }).Within(0.5));
                Assert.That(result.Forecast.Scans.Select(scan => scan.Dice), Has.Exactly(4).InRange(0.9, 0.999));
                Assert.That(
                    result.Forecast.Readings("volume").Select(one => one.Residual / one.Measured),
                    Is.All.InRange(-0.05, 0.05)
                );
            }
        });
}
