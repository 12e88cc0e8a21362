using ParallelTumour.Cases;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;

namespace ParallelTumour.Biology;

internal readonly record struct Dose(double Time, double Amount);

/// <summary>The three ways to say when a schedule's doses are given: a list, a rhythm, or a table.</summary>
internal static class Doses
{
    private const int Most = 100_000;
    private const int Week = 7;

    /// <summary>In the order of their times. Collective if they are in a file.</summary>
    public static Dose[] Read(CaseTable section)
    {
        string[] ways = [.. Enumerable.Where(["times", "start", "file"], section.Has)];
        if (ways.Length > 1)
        {
            throw section.Error(
                ways[1],
                $"the doses are already given by {ways[0]}. Use one of: times; start, every and count; file."
            );
        }

        bool hasRhythm = section.Has("start") || (ways.Length == 0 && (section.Has("every") || section.Has("count")));
        Dose[] doses = section.Has("file")
            ? FromTable(section)
            : WithAmounts(section, hasRhythm ? Rhythm(section) : Listed(section));
        return [.. doses.OrderBy(dose => dose.Time)];
    }

    /// <summary>Rounds 3 × 0.1 to the 0.3 that a reader expects.</summary>
    public static double Tidy(double value) => double.Parse(value.ToString("G15"));

    private static double[] Listed(CaseTable section) =>
        section.RawValue("times") is double or string
            ? [section.Number("times", Bound.Any)]
            : section.Numbers("times", Bound.Any, 1, Most);

    private static double[] Rhythm(CaseTable section)
    {
        double start = section.Number("start", Bound.Any);
        double every = section.Number("every", Bound.Positive);
        int count = section.WholeNumber("count", 0, Most);
        double[]? days = section.Has("days") ? section.Numbers("days", Bound.Whole(1, Week), 1, Week) : null;
        return
        [
            .. Enumerable
                .Range(0, Week * count)
                .Where(turn => days is null || days.Contains(turn % Week + 1))
                .Take(count)
                .Select(turn => Tidy(start + turn * every)),
        ];
    }

    private static Dose[] WithAmounts(CaseTable section, double[] times)
    {
        double[] amounts =
            section.RawValue("amount") is object[]
                ? section.Numbers("amount", Bound.NonNegative, times.Length, times.Length)
                : [.. Enumerable.Repeat(section.Number("amount", Bound.NonNegative, 1), times.Length)];
        return [.. times.Zip(amounts, (time, amount) => new Dose(time, amount))];
    }

    private static Dose[] FromTable(CaseTable section)
    {
        string path = section.FilePath("file");
        string? sheet = section.Has("sheet") ? section.Text("sheet", "the name of a sheet, in quotes") : null;
        bool hasAmount = section.Has("amount");
        DataTable table = DataTable.Load(path, hasAmount ? ["time"] : ["time", "amount"], sheet);
        DataColumn times = table.Column("time");
        if (hasAmount && table.Find("amount") is not null)
        {
            throw section.Error("amount", $"{path} has a column of amounts too. Remove one of the two.");
        }

        // A column under another name, such as "dose", must not silently become amounts of 1.
        DataColumn? amounts = hasAmount ? null : table.Column("amount");
        List<int> rows =
        [
            .. Enumerable
                .Range(0, table.RowCount)
                .Where(row => (times.Number(row) ?? amounts?.Number(row)) is not null),
        ];
        if (rows.Count is 0 or > Most)
        {
            throw section.Error("file", $"{path} has {rows.Count} doses; expected from 1 to {Most}.");
        }

        double unit = InCaseUnits(section, times, path);
        double[] when =
        [
            .. rows.Select(row => Cell(times, row, Bound.Any)).Select(time => unit == 1 ? time : Tidy(unit * time)),
        ];
        return amounts is null
            ? WithAmounts(section, when)
            : [.. rows.Zip(when, (row, time) => new Dose(time, Cell(amounts, row, Bound.NonNegative)))];
    }

    /// <summary>What 1 in a column is in the case's time. Its heading may name a unit, as "time (h)" does.</summary>
    private static double InCaseUnits(CaseTable section, DataColumn times, string path)
    {
        Unit? own = Units.Read(section.File.Root).Time;
        if (times.TimeUnit is not null && own is null)
        {
            Notices.Warn(
                $"unit of {section.Name}",
                $"the times of {path} are taken as they stand, since the case has no units.time to convert "
                    + $"\"{times.Name}\" to."
            );
        }

        return times.TimeUnit / own?.Size ?? 1;
    }

    private static double Cell(DataColumn column, int row, Bound bound) =>
        column.Number(row) is { } number && bound.Allows(number)
            ? number
            : throw column.Error(
                row,
                $"expected {bound.Description}, found {column.Number(row)?.ToString() ?? "none"}."
            );
}
