using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Benchmarks;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Fitting;

/// <summary>Groups with their own inputs, doses and random values, against closed forms.</summary>
public class CohortTests
{
    private const string Case = """
        model = "reaction-diffusion"
        constants = { growth = 0.05, potency = 0.1, dose = 0, level = 1, days = 1, unused = 1 }
        species.tumour = { source = "growth*tumour", decay = "potency*(drug + dose)" }
        schedule.drug = { half_life = 0.5 }
        initial.tumour = 1
        time = { step = 0.25, end = 8, order = 2 }

        [fit]
        data = "data.csv"
        group = "Mouse"
        time = "Day"
        starts = 1
        observe.Volume = "tumour"
        doses.drug = "Dose"
        vary.constants = { growth = [0.01, 1], potency = [0.01, 2] }
        """;

    private const string Levels = "fit.observe.Volume=level";

    /// <summary>Mouse m has doses of m on days 1 and 3, each in a row of its own.</summary>
    private static IEnumerable<string> Dosed =>
        from mouse in Enumerable.Range(0, 3)
        from day in Enumerable.Range(0, 9)
        let exposure = new[] { 1, 3 }.Sum(at => mouse * (1 - Math.Pow(4, Math.Min(0, at - day))) / Math.Log(4))
        from row in new[] { $"{mouse},{day},{Math.Exp(0.2 * day - 0.4 * exposure)},", $"{mouse},{day},,{mouse}" }
        where row.EndsWith(',') || day is 1 or 3
        select row;

    /// <summary>Eight mice, each measured five times, whose levels scatter by more than the noise.</summary>
    private static double[][] Scattered
    {
        get
        {
            var random = new Random(4);
            return
            [
                .. Normal
                    .Samples(random, 1, 0.3)
                    .Take(8)
                    .ToArray()
                    .Select(mean => Normal.Samples(random, mean, 0.2).Take(5).ToArray()),
            ];
        }
    }

    private static IEnumerable<string> ScatteredRows =>
        Scattered.SelectMany((values, mouse) => values.Select((value, day) => $"{mouse},{day},{value},"));

    [Test]
    public void EachGroupGetsItsDoses() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(Dosed.Reverse());
            Assert.That(
                result.Estimates.Select(found => found.Value),
                Is.EqualTo(new[] { 0.2, 0.4 }).Within(0.5).Percent
            );
            Assert.That(result.Forecast.Cases[2].Text, Does.Contain("times = [1, 3]").And.Contain("amount = [2, 2]"));
        });

    [Test]
    public void ADoseThatReplicatesRepeatIsGivenOnce() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(Dosed.Concat(Dosed), "schedule.drug.times=[5]");
            Assert.That(result.Estimates[1].Value, Is.EqualTo(0.4).Within(0.5).Percent);
            Assert.That(result.Warnings, Has.One.Contains("is given once"));
        });

    [Test]
    public void EachGroupGetsItsInput() => Ranks.Run(1, () =>
        {
            IEnumerable<string> rows =
                from mouse in Enumerable.Range(0, 3)
                from day in Enumerable.Range(0, 9)
                select $"{mouse},{day},{Math.Exp((0.2 - 0.04 * mouse) * day)},{(day == 4 ? mouse : null)}";
            FitResult result = Fit(
                rows,
                "fit.doses={}",
                "schedule.drug.times=[99]",
                "fit.inputs.\"constants.dose\"=Dose"
            );
            Assert.That(
                result.Estimates.Select(found => found.Value),
                Is.EqualTo(new[] { 0.2, 0.04 }).Within(0.5).Percent
            );
        });

    [Test]
    public void BadInputsAndDosesAreRefused() => Ranks.Run(1, () =>
        {
            (string Row, string Override, string Message)[] faults =
            [
                ("1,,,2", "fit.starts=1", "a dose needs an amount of at least 0, a time and a group"),
                ("1,3,,7", "fit.starts=1", "has the doses 1 and 7 at one time"),
                ("1,5,,7", "fit.inputs.constants.dose=Dose", "one value for each group, found 1 and 7"),
                ("", "fit.inputs.constants.growth=Dose", "both known and unknown"),
                ("", "fit.doses.drg=Dose", "no section [schedule.drg]"),
                ("", "fit.doses.drug=Amount", "no column \"Amount\""),
                ("", "fit.vary.constants.unused=[0, 2]", "constants.unused: this key has no effect"),
                ("", "fit.vary.constants.level={ range = [0, 2], each = true, random = true }", "Give one"),
            ];
            foreach ((string row, string assignment, string message) in faults)
            {
                Assert.That(
                    () => Fit(Dosed.Append(row), assignment),
                    Throws.TypeOf<InputException>().With.Message.Contains(message)
                );
            }
        });

    [Test]
    public void APopulationIsThatOfTheAnalysisOfVariance() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(
                ScatteredRows,
                Levels,
                "fit.vary={ constants.level = { range = [-3, 5], random = true } }"
            );

            double[] means = [.. Scattered.Select(values => values.Mean())];
            double within = Scattered.Average(values => values.Variance());
            double margin = 2.3646 * Math.Sqrt(means.Variance() / 8);
            Estimate median = result.Estimates[0];
            Assert.That(
                new[] { median.Lower, median.Value, median.Upper },
                Is.EqualTo(new[] { means.Mean() - margin, means.Mean(), means.Mean() + margin }).Within(0.04 * margin)
            );
            Assert.That(median.Spread, Is.EqualTo(Math.Sqrt(means.Variance() - within / 5)).Within(2).Percent);

            // A mouse's mean and its deviations from that are independent, which gives the marginal likelihood.
            double deviance =
                40 * Math.Log(2 * Math.PI) + 32 * (Math.Log(within) + 1) + 8 * Math.Log(5 * means.Variance()) + 7;
            Assert.That(result.Likelihood.Aic, Is.EqualTo(deviance + 2 * 3).Within(0.1));
            Assert.That(result.Warnings, Is.Empty);
        });

    [Test]
    public void GroupsThatDifferUnderASharedValueAreWarnedOf() =>
        Ranks.Run(1, () =>
            Assert.That(
                Fit(ScatteredRows, Levels, "fit.vary={ constants.level = [-3, 5] }").Warnings,
                Has.One.Contains("trend within groups")
            )
        );

    [Test]
    public void ALineHasTheTextbooksBand() => Ranks.Run(1, () =>
        {
            double[] days = [.. Enumerable.Range(0, 6).Select(day => (double)day)];
            double[] values = [.. days.Select(day => 1 + 0.3 * day + 0.2 * Math.Sin(7 * day * day))];
            FitResult result = Fit(
                days.Zip(values, (day, value) => $"1,{day},{value},"),
                "fit.observe.Volume=level + days*time",
                "fit.vary={ constants.level = [-20, 20], constants.days = [-5, 5] }"
            );

            (double intercept, double slope) = MathNet.Numerics.Fit.Line(days, values);
            double variance = days.Zip(values, (t, y) => Math.Pow(intercept + slope * t - y, 2)).Sum() / 4;
            double margin = 2.7764 * Math.Sqrt(variance * (1 + 1.0 / 6 + 5.5 * 5.5 / 17.5));
            Prediction last = result.Forecast.Curves[0].Predictions[^1];
            Assert.That(
                (last.Value - last.Lower, last.Upper - last.Value),
                Is.EqualTo((margin, margin)).Within(0.01 * margin)
            );
        });

    [Test]
    public void ProportionalNoiseHasTheGammaDistributionsBandAndLikelihood() => Ranks.Run(1, () =>
        {
            double[] values = [.. Enumerable.Range(0, 1000).Select(i => Gamma.InvCDF(4, 4, (i + 0.5) / 1000))];
            FitResult result = Fit(
                values.Select(value => $"1,0,{value},"),
                Levels,
                "fit.noise=proportional",
                "fit.vary={ constants.level = [0.1, 10] }"
            );

            Prediction first = result.Forecast.Curves[0].Predictions[0];
            Assert.That(
                (Gamma.CDF(4, 4, first.Lower), Gamma.CDF(4, 4, first.Upper)),
                Is.EqualTo((0.025, 0.975)).Within(0.004)
            );
            Assert.That(
                result.Likelihood.Logarithm,
                Is.EqualTo(values.Sum(value => Gamma.PDFLn(4, 4, value))).Within(2)
            );
        });

    private static FitResult Fit(IEnumerable<string> rows, params string[] overrides)
    {
        using var sandbox = new Sandbox();
        sandbox.Write("data.csv", string.Join('\n', rows.Prepend("Mouse,Day,Volume,Dose")));
        return Fits.Run(TestCases.Request(sandbox.Write("case.toml", Case), overrides));
    }
}
