using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>
/// The columns of one measured quantity: those that have its heading, and those after them that have none, as Prism and
/// merged headings leave them.
/// </summary>
internal sealed partial class Replicates
{
    private Replicates(DataColumn[] columns, string? doubt) => (Columns, Doubt) = (columns, doubt);

    public DataColumn[] Columns { get; }

    /// <summary>What had to be assumed, or null.</summary>
    public string? Doubt { get; }

    /// <summary>Null if no column has the name.</summary>
    public static Replicates? Find(DataTable table, string name)
    {
        DataColumn[] named = table.FindAll(name);
        if (named.DistinctBy(column => column.Name).Count() != 1)
        {
            // Finding one of two different headings is an error.
            return table.Find(name) is { } only ? new Replicates([only], null) : null;
        }

        DataColumn[] unnamed = [.. named.SelectMany(column => Followers(table, column))];
        DataColumn[] all = [.. named.Concat(unnamed).OrderBy(column => column.Index)];
        string Under(DataColumn column) => table.Body.Subheadings?[column.Index].Text ?? "";
        string heading = DataTable.Quote(named[0].Name);
        string[] titles =
        [
            .. all.Select(column => table.Body.Above?[column.Index].Text ?? "").Where(text => text != "").Distinct(),
        ];
        if (titles.Length > 1 && !AreNumbered(titles))
        {
            throw new InputException(
                $"{table.HeaderPlace}: the columns {heading} are in blocks side by side, under "
                    + $"{Listed(titles)}. Give each block's column a name of its own."
            );
        }

        DataColumn[] kept = all.Length > 1 ? Summaries.Without(all, Under, areLikely: true) : all;
        string[] subheadings = [.. kept.Select(Under).Where(text => text != "").Distinct()];
        if (subheadings.Length > 1 && !AreNumbered(subheadings))
        {
            return new(kept, $"the columns {Listed(subheadings)} under {heading} are pooled as replicates.");
        }

        int guessed = kept.Intersect(unnamed)
            .Count(column => !table.Header[column.Index].IsCopy && Under(column) == "");
        string doubt =
            $"{guessed} column(s) without a heading after {heading} are taken for its replicates. If they are "
            + "something else, give them headings.";
        return new(kept, guessed > 0 ? doubt : null);
    }

    private static string Listed(string[] names) => string.Join(", ", names.Take(8).Select(DataTable.Quote));

    /// <summary>A column that is mostly empty where the first is not is a calculation on the side.</summary>
    private static IEnumerable<DataColumn> Followers(DataTable table, DataColumn first) =>
        table
            .AllColumns.Skip(first.Index + 1)
            .TakeWhile(column =>
                column.Name.Length == 0
                && (
                    table.Header[column.Index].IsCopy
                    || table.Body.Subheadings?[column.Index].IsEmpty == false
                    || 2 * column.DataCount >= Math.Max(1, first.DataCount)
                )
            );

    /// <summary>Whether names differ only as M1, M2 and M3 do, or A, B and C.</summary>
    private static bool AreNumbered(string[] names) =>
        names.Select(name => Counter().Replace(name, "")).Distinct().Count() == 1;

    [GeneratedRegex(@"[0-9]+|\b\p{L}\b")]
    private static partial Regex Counter();
}
