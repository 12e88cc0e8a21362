using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Trials;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>One simulation of a fit to a table: its measurements, and the trial that each point asks of it.</summary>
/// <param name="index">Its place among the groups.</param>
/// <param name="timeError">Makes an error at fit.time.</param>
internal sealed class TableGroup(
    int index,
    MeasuredTable data,
    Unknowns unknowns,
    GroupInputs inputs,
    FirstState first,
    Func<string, Exception> timeError
)
{
    // Most points differ from an earlier one in other groups alone.
    private readonly Dictionary<string, Setting> settings = [];

    /// <summary>Null if the data have no groups.</summary>
    public string? Name { get; } = data.Groups?[index];

    public Measurement[] Measurements { get; } = [.. data.Measurements.Where(one => one.Group == index)];

    /// <summary>Those whose values it takes.</summary>
    public int[] Axes { get; } = unknowns.AxesOf(data.Groups?[index]);

    public bool Trains => Measurements.Any(measurement => measurement.Trains);

    /// <summary>The model time of each measurement.</summary>
    public double[] TimesAt(Vector<double> point) => At(point).Times;

    /// <summary>
    /// Every trial lands on all of the data's times that it passes, so a forecast repeats the fit's steps.
    /// </summary>
    public Trial TrialFor(Inquiry inquiry)
    {
        Setting setting = At(inquiry.Point);
        if (inquiry.Purpose == Purpose.Fit)
        {
            return setting.Training;
        }

        double end = Retiming(inquiry.Best ?? inquiry.Point, inquiry.Point)(first.End);
        return first.WholeCourse(setting.Training.Overrides, setting.Times, end, inquiry.Purpose);
    }

    /// <summary>Turns a model time at one point into that of the same moment of the laboratory at another.</summary>
    public Func<double, double> Retiming(Vector<double> from, Vector<double> to) =>
        Forecast.Through(TimesAt(from).Zip(TimesAt(to)));

    private Setting At(Vector<double> point)
    {
        string key = string.Join(' ', Axes.Select(axis => BitConverter.DoubleToInt64Bits(point[axis])));
        return settings.GetValueOrDefault(key) ?? (settings[key] = Make(point));
    }

    private Setting Make(Vector<double> point)
    {
        string[] values = [.. inputs.Known(index), .. unknowns.Overrides(point, Name)];
        IReadOnlyDictionary<string, double> constants = (
            data.Time.UsesConstants ? first.CaseWith(values) : first.Problem.Case
        )
            .Vocabulary
            .Constants;
        double TimeOf(Measurement measurement) =>
            Forecast.Tidy(data.Time.At(measurement.When, constants)) is var time && time is >= 0 and < 1e100
                ? time
                : throw timeError(
                    $"it gives {time} for {data.Table.Place(measurement.Row)}; expected a model time of at least 0."
                );

        double[] times = [.. Measurements.Select(TimeOf)];
        double last = times.Where((_, place) => Measurements[place].Trains).DefaultIfEmpty(0).Max();
        double[] passed = [.. times.Where(time => time <= last).Distinct().Order()];
        return new Setting(times, new Trial([.. inputs.Schedules(index, constants), .. values], passed, Purpose.Fit));
    }

    private sealed record Setting(double[] Times, Trial Training);
}
