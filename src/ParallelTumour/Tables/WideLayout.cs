using System.Globalization;
using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>A table with a column for each time, whose headings are the times: 0, "Day 5", "24 h" or dates.</summary>
/// <param name="TimeNames">Names in the case, of which the one that is no heading stands for the times.</param>
/// <param name="Observed">The name that stands for the cells under the times.</param>
internal sealed partial record WideLayout(IReadOnlyList<string> TimeNames, string Observed)
{
    /// <summary>
    /// The first row with two or more times that is no mere title: it is full enough, or has a wanted name.
    /// </summary>
    public int FindHeader(Sheet sheet, IReadOnlyCollection<string> wanted, string origin)
    {
        Row[] top = [.. sheet.Rows.Take(Sheet.LatestHeader)];
        int fullest = top.Max(row => row.Filled);
        bool HasTimes(Row row) => !row.IsComment && row.Cells.Count(cell => TimeIn(cell) is not null) > 1;
        bool HasName(Row row) =>
            row.Cells.Any(cell => wanted.Any(name => ColumnNames.Fit(cell.Text, name) > 0) && TimeIn(cell) is null);
        int first = Array.FindIndex(top, row => HasTimes(row) && (HasName(row) || 4 * row.Filled > fullest));

        // Under a row of names that are no times, the first numbers are data.
        string[] above =
            first > 0 && !top[first - 1].IsComment
                ?
                [
                    .. top[first]
                        .Cells.Index()
                        .Where(cell => TimeIn(cell.Item) is not null)
                        .Select(cell => top[first - 1][cell.Index].Text),
                ]
                : [""];
        bool isData = !above.Contains("") && above.Distinct().Count() == above.Length;
        return first >= 0 && !isData
            ? first
            : throw new InputException(
                $"{origin} has no header of times, such as 0, 3 and 6, or \"Day 5\". With a row for each time, the "
                    + "layout is \"long\"."
            );
    }

    /// <summary>The same data with a row for each cell under a time, one column after the other.</summary>
    public (Row Header, List<Row> Rows) Lengthen(TableBody body, string origin)
    {
        (Row header, List<Row> rows) = (body.Header, body.Rows);

        // The names of the first columns may stand a row higher, beside a heading for all the times.
        Cell Heading(int at) => header[at].IsEmpty && body.Above is { Filled: > 1 } above ? above[at] : header[at];
        string[] names =
        [
            .. TimeNames.Where(name =>
                TimeNames.Count == 1 || !header.Cells.Any(cell => ColumnNames.Fit(cell.Text, name) > 0)
            ),
        ];
        if (names is not [var timeName])
        {
            throw new InputException(
                $"{origin}, row {header.Line}: in a wide table the time must use one name, such as Day, for the times "
                    + $"in the header; found {names.Length}."
            );
        }

        bool IsCorner(Cell cell) =>
            ColumnNames.Fit(cell.Text, timeName) > 0 || ColumnNames.Fit(cell.Text, Observed) > 0;
        var times = new Cell?[header.Cells.Length];
        for (int at = 0; at < times.Length; at++)
        {
            bool follows =
                at > 0 && header[at].IsEmpty && times[at - 1] is not null && rows.Exists(row => row[at].IsData);
            times[at] = follows ? times[at - 1] : TimeIn(header[at]);
            if (follows && !header[at].IsCopy)
            {
                body.Doubts.Add("columns without a heading are taken for replicates at the time to their left.");
            }
        }

        int[] measured = [.. Enumerable.Range(0, times.Length).Where(at => times[at] is not null)];
        int[] others = [.. Enumerable.Range(0, times.Length).Where(at => times[at] is null && !IsCorner(Heading(at)))];
        bool MayBeTime(int at) =>
            (at > measured[0] && at < measured[^1])
            || header[at] is { IsEmpty: false } cell && (cell.IsBlank || cell.IsError || cell.Text.Any(char.IsDigit));
        body.Doubts.AddRange(
            others
                .Where(at => MayBeTime(at) && rows.Exists(row => row[at].IsData))
                .Select(at =>
                    $"the heading {DataTable.Quote(header[at].Text)} of column {at + 1} is no time, so its "
                    + "numbers are no measurements."
                )
        );
        if ((double)rows.Count * measured.Length * (others.Length + 2) > Sheet.MostCells)
        {
            throw new InputException(
                $"{origin} has more than {Sheet.MostCells:N0} cells with a row for each time, the limit."
            );
        }

        return (
            header with
            {
                Cells = [new Cell(timeName), .. others.Select(Heading), new Cell(Observed)],
            },
            [
                .. from at in measured
                from row in rows
                select row with
                {
                    Cells = [times[at]!.Value, .. others.Select(other => row[other]), row[at]],
                    Under = times[at]!.Value.Text,
                },
            ]
        );
    }

    [GeneratedRegex(@"^[\s_.:,-]*\(?|\)$")]
    private static partial Regex Joint();

    /// <summary>The time that a heading gives, as a cell of a long table would. R puts an X before a number.</summary>
    private Cell? TimeIn(Cell heading)
    {
        string text = heading.Text;
        if (text.StartsWith(Observed, StringComparison.OrdinalIgnoreCase) && text.Length > Observed.Length)
        {
            text = Joint().Replace(text[Observed.Length..], "");
            heading = new Cell(text);
        }

        if (
            Numerals.Readings(text) != default
            || Dates.Readings(text) != default
            || Durations.Seconds(text) is not null
        )
        {
            return heading;
        }

        return
            Durations.Counted(text) is var (word, count)
            && TimeNames.Concat(["t", "time", "X"]).Contains(word, StringComparer.OrdinalIgnoreCase)
            ? new Cell(count.ToString(CultureInfo.InvariantCulture), count)
            : null;
    }
}
