using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;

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
    private readonly GroupInputs inputs;
    private readonly TableGroup[] groups;
    private readonly TableGroup[] trainingGroups;
    private readonly Population[] populations;

    // In the order of the residuals: the place of its group among those that train, and its own place in that group.
    private readonly (Measurement Measurement, int Group, int Place)[] training;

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

        observations =
        [
            .. names.Select(name =>
                first.OfColumns(observe.Text(name, "an expression in quotes"), observe.Locate(name))
            ),
        ];
        noise = fit.Choice("noise", Noise.Constant);
        data = new MeasuredTable(fit, names, first.Problem.Model.IsSteady);
        Unknowns = new Unknowns(fit, data.Groups);
        populations = Population.Of(Unknowns);
        Misfit = new Misfit([.. names.Select((_, column) => BlockOf(column)), .. populations.Select(one => one.Block)]);
        inputs = new GroupInputs(fit, data, Unknowns);
        groups =
        [
            .. Enumerable
                .Range(0, data.Groups?.Length ?? 1)
                .Select(group => new TableGroup(group, data, Unknowns, inputs, first, fault =>
                    fit.Error("time", fault)
                )),
        ];
        trainingGroups = [.. groups.Where(group => group.Trains)];
        training =
        [
            .. from own in trainingGroups.Index()
            from one in own.Item.Measurements.Index()
            where one.Item.Trains
            orderby one.Item.Column
            select (one.Item, own.Index, one.Index),
        ];
        Trials(new Inquiry(Unknowns.Start, Purpose.Forecast));
    }

    public Unknowns Unknowns { get; }

    public Misfit Misfit { get; }

    public Trial[] Trials(Inquiry inquiry) =>
        [
            .. (inquiry.Purpose == Purpose.Fit ? trainingGroups : groups)
                .Where(group => inquiry.Group is null || inquiry.Group == group.Name)
                .Select(group => group.TrialFor(inquiry)),
        ];

    public IProbe Probe(Trial trial) => new DiagnosticsProbe(observations);

    public double[] Residuals(Course course)
    {
        double[][] times = [.. trainingGroups.Select(group => group.TimesAt(course.Point))];
        return
        [
            .. training.Select(one =>
                noise.Residual(
                    course[one.Group].At(times[one.Group][one.Place], one.Measurement.Column),
                    one.Measurement.Value
                )
            ),
            .. populations.SelectMany(population => population.Residuals(course.Point)),
        ];
    }

    /// <summary>
    /// By Stirling's formula, a gamma density is the normal one of its deviance residual over the value.
    /// </summary>
    public double LikelihoodShift(Vector<double> residuals) =>
        noise == Noise.Constant
            ? 0
            : -training
                .Zip(residuals, (one, residual) => Math.Log(one.Measurement.Value) + residual * residual / 12)
                .Sum();

    public Forecast Forecast(Surroundings best)
    {
        Curve[][] columns =
        [
            .. names.Select((_, column) => groups.Select((_, g) => CurveOf(column, g, best)).ToArray()),
        ];
        return new Forecast(
            [.. columns.SelectMany(curves => curves)],
            [.. groups.Select((group, place) => (group.Name, best.Best[place].Case!))]
        )
        {
            Account = data.Account,
            Warnings =
            [
                .. data.Warnings,
                .. inputs.Warnings,
                .. columns.Select(curves => ResidualTests.Doubt(curves, noise, Unknowns.All.Count)).OfType<string>(),
            ],
        };
    }

    private Block BlockOf(int column)
    {
        Measurement[] own = [.. data.Measurements.Where(one => one.Trains && one.Column == column)];
        int values = Unknowns.All.Count - populations.Length;
        if (own.Length <= values)
        {
            throw fit.Table("observe")
                .Error(
                    names[column],
                    $"this column has {own.Length} measurement(s) to train on; expected more than the "
                        + $"{values} value(s) to find, or its noise cannot be told. Check fit.where and "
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

    private Curve CurveOf(int column, int place, Surroundings around)
    {
        TableGroup group = groups[place];
        Vector<double> best = around.Best.Point;
        double[] measured = group.TimesAt(best);
        double[] times = Measurements.Forecast.Times(Math.Max(first.End, measured.Max()), measured);
        double[] values = [.. times.Select(time => around.Best[place].At(time, column))];

        // A new measurement is taken at a time of the laboratory's clock, whose model time may vary with the point.
        Vector<double> Levelled(Course course)
        {
            Func<double, double> retimed = group.Retiming(best, course.Point);
            return CreateVector.Dense(times.Length, i =>
                noise.Levelled(course[place].At(retimed(times[i]), column), values[i])
            );
        }

        Uncertainty uncertainty = around.Uncertainty;
        Prediction[] predictions =
        [
            .. around
                .LeewayOf(group.Axes, Levelled)
                .Select(
                    (leeway, i) =>
                        noise.Predict((times[i], values[i]), leeway, uncertainty.Noise[column], uncertainty, column)
                ),
        ];
        var byTime = predictions.ToDictionary(prediction => prediction.Time);
        Reading[] readings =
        [
            .. from pair in @group.Measurements.Zip(measured)
            where pair.First.Column == column
            select new Reading(
                data.Table.Rows[pair.First.Row].Line,
                pair.First.Value,
                pair.First.Trains,
                byTime[pair.Second]
            ),
        ];
        return new Curve(group.Name, names[column], predictions, readings)
        {
            Title = data.Observed[column].Name,
            Clock =
                data.Time.Columns.ToArray() is [var clock] && measured.Distinct().Count() > 1
                    ? (
                        clock.Name,
                        Measurements.Forecast.Through(
                            measured.Zip(group.Measurements, (time, one) => (time, one.When[0]))
                        )
                    )
                    : null,
        };
    }
}
