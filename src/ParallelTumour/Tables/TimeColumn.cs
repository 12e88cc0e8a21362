namespace ParallelTumour.Tables;

/// <summary>
/// A column read as times. Its cells are numbers, dates or durations, whichever most of them are. Numbers stay as they
/// are. Dates count from the earliest, and they and durations are converted to one unit.
/// </summary>
internal sealed class TimeColumn
{
    private readonly double unit;
    private readonly Dictionary<string, (DateTime? DayFirst, DateTime? MonthFirst)> dates = [];
    private readonly bool hasDates;
    private readonly bool hasDurations;
    private readonly bool isDayFirst;
    private readonly bool isMonthFirst;
    private readonly DateTime first;

    /// <param name="unit">In seconds.</param>
    public TimeColumn(DataColumn column, double unit)
    {
        Column = column;
        this.unit = unit;
        int numbers = 0;
        int durations = 0;
        foreach (int row in Enumerable.Range(0, column.Count).DistinctBy(column.Text))
        {
            string text = column.Text(row);
            if (column.TryNumber(row) is { } number)
            {
                numbers += number == 0 ? 0 : 1;
            }
            else if (Dates.Readings(text) is var readings && readings != default)
            {
                dates[text] = readings;
            }
            else if (Durations.Seconds(text) is not null && Count(text) is null)
            {
                durations++;
            }
        }

        hasDates = dates.Count > Math.Max(numbers, durations);
        hasDurations = !hasDates && durations > numbers;
        isDayFirst = dates.Values.All(date => date.DayFirst is not null);
        isMonthFirst = dates.Values.All(date => date.MonthFirst is not null);
        first = dates.Values.Min(date => isDayFirst ? date.DayFirst : date.MonthFirst) ?? default;
    }

    public DataColumn Column { get; }

    /// <summary>Whether its cells say their own unit, so that they are converted.</summary>
    public bool IsConverted => hasDates || hasDurations;

    /// <summary>What its cells were taken for, to be followed by the unit. Null for numbers.</summary>
    public string? Reading =>
        hasDates ? $"dates, counted from {first:yyyy-MM-dd}{(first.TimeOfDay > TimeSpan.Zero ? $" {first:HH:mm}" : "")}"
        : !hasDurations ? null
        : Enumerable.Range(0, Column.Count).Any(row => Column.Text(row).Count(':') == 1) ? "hours and minutes"
        : "durations";

    /// <summary>Whether its numbers are all those by which a spreadsheet stores the dates of 1982 to 2064.</summary>
    public bool MayBeSerialDates =>
        Enumerable
            .Range(0, Column.Count)
            .Select(Column.TryNumber)
            .OfType<double>()
            .DefaultIfEmpty()
            .All(number => number is > 30_000 and < 60_000);

    /// <summary>Null for a cell without a value, or with one that is left out.</summary>
    public double? At(int row)
    {
        string text = Column.Text(row);
        if (Column.IsBlank(row) || Column.IsLeftOut(row))
        {
            return null;
        }

        if (hasDates)
        {
            return (DateAt(row) - first).TotalSeconds / unit;
        }

        if (!hasDurations)
        {
            return Count(text) ?? Column.Number(row);
        }

        return Durations.Seconds(text) / unit
            ?? (
                Column.TryNumber(row) == 0
                    ? 0
                    : throw Column.Error(row, $"expected a duration like the others, found {DataTable.Quote(text)}.")
            );
    }

    /// <summary>In a column Week, "Week 2" is the number 2.</summary>
    private double? Count(string text) =>
        Durations.Counted(text) is var (word, count) && Durations.SizeOf(word) is { } size && size == Column.TimeUnit
            ? count
            : null;

    private DateTime DateAt(int row)
    {
        string text = Column.Text(row);
        if (!dates.TryGetValue(text, out (DateTime? DayFirst, DateTime? MonthFirst) date))
        {
            throw Column.Error(row, $"expected a date like the others, found {DataTable.Quote(text)}.");
        }

        // One date in doubt may be the earliest, and so move all the others.
        if (
            isDayFirst == isMonthFirst
            && dates.FirstOrDefault(one => one.Value.DayFirst != one.Value.MonthFirst).Key is { } doubtful
        )
        {
            throw Column.Error(
                Enumerable.Range(0, Column.Count).First(other => Column.Text(other) == doubtful),
                $"the column does not show whether {doubtful} has the day or the month first. Write the dates as "
                    + "2024-03-21, or save the table as .xlsx."
            );
        }

        return (isDayFirst ? date.DayFirst : date.MonthFirst)!.Value;
    }
}
