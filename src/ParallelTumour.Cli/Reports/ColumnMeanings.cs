using ParallelTumour.Cli.Postprocessing;

namespace ParallelTumour.Cli.Reports;

/// <summary>What a reader who has not seen the case must be told about a run's columns.</summary>
internal sealed class ColumnMeanings(RunFolder run)
{
    /// <summary>The name of a column on a page. "cells" alone would read as those of the tumour.</summary>
    public static string Label(string column) => column == "cells" ? "mesh cells" : column;

    /// <summary>False for what is no result: the step, the time, and the shape of a case that has no mesh.</summary>
    public bool Matters(string column) =>
        column switch
        {
            "step" or "time" => false,
            "cells" or "volume" or "surface" or "centroid_x" => run.Case?.HasMesh != false,
            _ => true,
        };

    /// <summary>The label, with its unit if that is known.</summary>
    public string Title(string column)
    {
        int power = column switch
        {
            "volume" => run.BodyDimension,
            "surface" => run.BodyDimension - 1,
            "centroid_x" or "centroid_y" or "centroid_z" => 1,
            _ => 0,
        };
        if (power <= 0 || run.LengthUnit is not { } unit)
        {
            return Label(column);
        }

        string grouped = unit.Contains(' ') ? $"({unit})" : unit;
        return Axis.Titled(column, power == 1 ? unit : grouped + "²³"[power - 2]);
    }

    /// <summary>A value in words. Of a mirrored mesh, the size of the whole tumour follows it.</summary>
    public string Value(string column, double value, Func<double, string> format) =>
        double.IsNaN(value) ? "no value"
        : run.Copies > 1 && column is "volume" or "surface"
            ? $"{format(value)} (whole body: {format(run.Copies * value)})"
        : format(value);

    /// <summary>A sentence, or null if the name says enough.</summary>
    public string? Explain(string column) =>
        column switch
        {
            "cells" => "The cells of the finite element mesh, not those of the tumour.",
            "volume" when run.BodyDimension > 0 =>
                $"The {(run.BodyDimension == 3 ? "volume" : run.BodyDimension == 2 ? "area" : "length")} {Region()}.",
            "surface" when run.BodyDimension > 1 =>
                $"The {(run.BodyDimension == 3 ? "area" : "length")} of the tumour's edge.",
            _ when run.Case?.IsSpread(column) == true => "The species' integral over the mesh.",
            _ => null,
        };

    /// <summary>A remark for a volume that falls to 0 while tumour is left, or null.</summary>
    public string? NoCure()
    {
        double[] volume = run.Columns.GetValueOrDefault("volume") ?? [];
        int[] empty = [.. Enumerable.Range(0, volume.Length).Where(row => volume[row] == 0)];
        if (empty is [] || !Matters("volume") || run.Case?.Fraction is not { Healthy: 0, Tumour: 1, Field: { } field })
        {
            return null;
        }

        string integral = field == "density" ? "mass" : field;
        double least = run.Columns.GetValueOrDefault(integral) is { } left ? empty.Min(row => left[row]) : double.NaN;
        (string first, string last) = ($"t = {run.Times[empty[0]]:G6}", run.InUnit($"{run.Times[empty[^1]]:G6}"));
        string when =
            empty.Length == 1 ? $"at t = {last}"
            : empty[^1] - empty[0] + 1 == empty.Length ? $"from {first} to {last}"
            : $"at times between {first} and {last}";
        return least <= 0
            ? null
            : $"The volume is 0 {when}. That means only that the field {field} is nowhere above the "
                + $"threshold of {run.Case.Threshold:G4}, not that the tumour is gone."
                + (least > 0 ? $" Its integral, the column {integral}, is at least {least:g4} then." : "");
    }

    private string Region() =>
        run.Case?.Fraction is { Field: { } field } fraction && fraction.Healthy != fraction.Tumour
            ? $"where {field} exceeds {(field == Quantity.Tumour ? "the threshold of " : "")}"
                + $"{fraction.Inverse(run.Case.Threshold):G4}"
            : "of the tumour";
}
