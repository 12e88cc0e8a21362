using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>Columns of a table, against expressions of a model's diagnostics. Each group is one simulation.</summary>
internal sealed class TableMeasurements : IMeasurements
{
    /// <summary>No solver is taken to be more exact than this share of the measurements' size.</summary>
    private const double Exactness = 1e-5;

    private readonly CaseTable fit;
    private readonly FirstState first;
    private readonly string[] names;
    private readonly Expression[] observations;
    private readonly Noise noise;
    private readonly MeasuredTable data;
    private readonly string?[] groups;
    private readonly ILookup<int, Measurement> byGroup;
    private readonly Measurement[] training;
    private readonly Dictionary<string, IReadOnlyDictionary<string, double>> constants = [];

    /// <summary>Collective.</summary>
    public TableMeasurements(CaseTable fit, FirstState first)
    {
        this.fit = fit;
        this.first = first;
        CaseTable observe = fit.Table("observe");
        names = [.. observe.Keys];
        if (names.Length == 0)
        {
            throw fit.Error("observe", "expected a column of the data and what it measures, as in V = \"volume\".");
        }

        string[] known =
        [
            .. first.Columns.Select(Spelling.Normal),
            .. DiagnosticsProbe.Extras,
            .. fit.File.Vocabulary.Constants.Keys,
        ];
        observations =
        [
            .. names.Select(name =>
                Expression.Parse(observe.Text(name, "an expression in quotes"), observe.Locate(name), known)
            ),
        ];
        noise = fit.Choice("noise", Noise.Constant);
        data = new MeasuredTable(fit, names, first.Problem.Model.IsSteady);
        groups = data.Groups ?? [null!];
        byGroup = data.Measurements.ToLookup(measurement => measurement.Group);
        training = [.. data.Measurements.Where(measurement => measurement.Trains)];
        Unknowns = new Unknowns(fit, data.Groups);
        Misfit = new Misfit([.. names.Select((_, column) => BlockOf(column))]);
        Trials(Unknowns.Start, Purpose.Forecast);
    }

    public Unknowns Unknowns { get; }

    public Misfit Misfit { get; }

    private IEnumerable<int> TrainingGroups => training.Select(measurement => measurement.Group).Distinct().Order();

    public Trial[] Trials(Vector<double> point, Purpose purpose, Vector<double>? best = null) =>
        [
            .. (purpose == Purpose.Fit ? TrainingGroups : Enumerable.Range(0, groups.Length)).Select(group =>
                TrialOf(point, group, purpose, best ?? point)
            ),
        ];

    public IProbe Probe(Trial trial) => new DiagnosticsProbe(observations);

    public double[] Residuals(Vector<double> point, TrialResult[] results)
    {
        var runs = TrainingGroups
            .Zip(results)
            .ToDictionary(run => run.First, run => (Result: run.Second, TimeOf: Timing(point, run.First)));
        return
        [
            .. training.Select(measurement =>
            {
                (TrialResult result, Func<Measurement, double> timeOf) = runs[measurement.Group];
                return noise.Residual(result.At(timeOf(measurement), measurement.Column), measurement.Value);
            }),
        ];
    }

    public Forecast Forecast(Course best, Sensitivity sensitivity, Uncertainty uncertainty)
    {
        Curve[] curves =
        [
            .. from column in Enumerable.Range(0, names.Length)
            from place in Enumerable.Range(0, groups.Length)
            select CurveOf(column, place, best, sensitivity, uncertainty),
        ];
        return new Forecast(curves, [.. groups.Zip(best.Results, (group, result) => (group, result.Case!))])
        {
            Warnings = [.. data.Warnings, .. names.Select(name => LackOfFit(name, curves)).OfType<string>()],
        };
    }

    /// <summary>Linear between the pairs, and beyond them. One pair gives a shift.</summary>
    private static Func<double, double> Through(IEnumerable<(double From, double To)> pairs)
    {
        (double From, double To)[] knots = [.. pairs.DistinctBy(pair => pair.From)];
        Dictionary<double, double> exact = knots.ToDictionary();
        Func<double, double> between =
            knots.Length == 1
                ? time => time + knots[0].To - knots[0].From
                : Interpolate.Linear(knots.Select(knot => knot.From), knots.Select(knot => knot.To)).Interpolate;
        return time => exact.TryGetValue(time, out double known) ? known : between(time);
    }

    private Block BlockOf(int column)
    {
        Measurement[] own = [.. training.Where(measurement => measurement.Column == column)];
        if (own.Length <= Unknowns.All.Count)
        {
            throw fit.Table("observe")
                .Error(
                    names[column],
                    $"this column has {own.Length} measurement(s) to train on; expected more than the "
                        + $"{Unknowns.All.Count} value(s) to find, or its noise cannot be told. Check fit.where and "
                        + "fit.train, or vary fewer keys."
                );
        }

        if (noise == Noise.Proportional && Array.Find(own, measurement => measurement.Value <= 0) is { } zero)
        {
            throw data.Observed[column]
                .Error(
                    zero.Row,
                    $"proportional noise needs values above 0, found {zero.Value}. Use noise = \"constant\"."
                );
        }

        double size = noise == Noise.Constant ? own.Average(measurement => Math.Abs(measurement.Value)) : 1;
        return new Block(names[column], own.Length, Exactness * (size > 0 ? size : 1));
    }

    /// <summary>
    /// Every trial lands on all of the data's times that it passes, so a forecast repeats the fit's steps.
    /// </summary>
    private Trial TrialOf(Vector<double> point, int group, Purpose purpose, Vector<double> best)
    {
        Func<Measurement, double> timeOf = Timing(point, group);
        double[] times = [.. byGroup[group].Select(timeOf).Distinct().Order()];
        string[] overrides = Unknowns.Overrides(point, groups[group]);
        if (purpose == Purpose.Fit)
        {
            double last = byGroup[group].Where(measurement => measurement.Trains).Max(timeOf);
            return new Trial(overrides, [.. times.Where(time => time <= last)], purpose);
        }

        return first.WholeCourse(
            overrides,
            times,
            Measurements.Forecast.Tidy(Retiming(best, point, group)(first.End)),
            purpose
        );
    }

    /// <summary>
    /// A new measurement is taken at a time of the laboratory's clock. This turns its model time at one point into that
    /// at another.
    /// </summary>
    private Func<double, double> Retiming(Vector<double> from, Vector<double> to, int group)
    {
        Func<Measurement, double> before = Timing(from, group);
        Func<Measurement, double> after = Timing(to, group);
        return Through(byGroup[group].Select(measurement => (before(measurement), after(measurement))));
    }

    /// <summary>Gives the model time of a group's measurements.</summary>
    private Func<Measurement, double> Timing(Vector<double> point, int group)
    {
        string[] overrides = data.Time.UsesConstants ? Unknowns.Overrides(point, groups[group]) : [];
        string key = string.Join('\n', overrides);
        if (!constants.TryGetValue(key, out IReadOnlyDictionary<string, double>? values))
        {
            values = constants[key] = first.ConstantsWith(overrides);
        }

        return measurement =>
            Measurements.Forecast.Tidy(data.Time.At(measurement.When, values)) is var time && time is >= 0 and < 1e100
                ? time
                : throw fit.Error(
                    "time",
                    $"it gives {time} for {data.Table.Place(measurement.Row)}; expected a model time of at least 0."
                );
    }

    private Curve CurveOf(int column, int group, Course best, Sensitivity sensitivity, Uncertainty uncertainty)
    {
        Func<Measurement, double> timeOf = Timing(best.Point, group);

        var retimed = sensitivity
            .Neighbours.OfType<Course>()
            .Union([sensitivity.Centre, best])
            .ToDictionary(course => course, course => Retiming(best.Point, course.Point, group));
        Prediction Predict(double time)
        {
            double ValueIn(Course course) => course.Results[group].At(retimed[course](time), column);
            return noise.Predict(
                time,
                ValueIn(best),
                sensitivity.Slopes(ValueIn),
                uncertainty.Noise[column],
                uncertainty
            );
        }

        double[] measured = [.. byGroup[group].Select(timeOf)];
        Prediction[] predictions =
        [
            .. Measurements.Forecast.Times(Math.Max(first.End, measured.Max()), measured).Select(Predict),
        ];
        var byTime = predictions.ToDictionary(prediction => prediction.Time);
        Reading[] readings =
        [
            .. byGroup[group]
                .Where(one => one.Column == column)
                .Select(one => new Reading(data.Table.Rows[one.Row].Line, one.Value, one.Trains, byTime[timeOf(one)])),
        ];
        return new Curve(groups[group], names[column], predictions, readings)
        {
            Clock =
                data.Time.Columns.ToArray() is [var clock] && measured.Distinct().Count() > 1
                    ? (clock.Name, Through(byGroup[group].Select(one => (timeOf(one), one.When[0]))))
                    : null,
        };
    }

    private string? LackOfFit(string name, Curve[] curves)
    {
        double[][] repeats =
        [
            .. from curve in curves
            where curve.Column == name
            from repeat in curve.Readings.Where(reading => reading.Trains).GroupBy(reading => reading.Predicted.Time)
            select repeat.Select(reading => noise.Residual(reading.Predicted.Value, reading.Measured)).ToArray(),
        ];
        return NoiseLaws.ChanceOfMisfit(repeats, Unknowns.All.Count) < 0.001
            ? $"the fit misses the means of {name} by more than the scatter of repeats explains (p < 0.001). "
                + "Either the model lacks something, or repeats share an error. The intervals assume neither, so "
                + "they are too narrow."
            : null;
    }
}
