using System.Text;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// diagnostics.csv. Each row is written whole and at once, with numbers that read back exactly. Every call is
/// collective.
/// </summary>
internal sealed class DiagnosticsTable(ResultFolder folder)
{
    private readonly string path = folder[ResultFolder.Diagnostics];

    public long Rows { get; private set; }

    /// <summary>
    /// The columns of such a file. A last line that is still being written is left out. Not collective.
    /// </summary>
    /// <exception cref="FormatException">If the text is no such table.</exception>
    public static OrderedDictionary<string, double[]> Parse(string text, string needed = "time")
    {
        string[] lines = text.ReplaceLineEndings("\n").Split('\n')[..^1];
        string[] names = lines.Length > 1 ? lines[0].Split(',') : [];
        double[][] rows = [.. lines.Skip(1).Select(line => Array.ConvertAll(line.Split(','), double.Parse))];
        if (rows.Length > 0 && (!names.Contains(needed) || rows.Any(row => row.Length != names.Length)))
        {
            throw new FormatException("the rows do not match the header.");
        }

        OrderedDictionary<string, double[]> columns = [];
        foreach ((int column, string name) in names.Index())
        {
            columns[name] = Array.ConvertAll(rows, row => row[column]);
        }

        return columns;
    }

    public void Append(IReadOnlyList<(string Name, double Value)> row)
    {
        Together.WriteOnRoot(path, () =>
        {
            using var file = new FileStream(
                path,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.ReadWrite,
                bufferSize: 0
            );
            long length = file.Seek(0, SeekOrigin.End);
            string header = length > 0 ? "" : string.Join(',', row.Select(column => column.Name)) + "\n";
            try
            {
                file.Write(
                    Encoding.UTF8.GetBytes(
                        header + string.Join(',', row.Select(column => column.Value.ToString("R"))) + "\n"
                    )
                );
            }
            catch (IOException)
            {
                // A full disk may have taken half the row.
                file.SetLength(length);
                throw;
            }
        });
        Rows++;
    }

    public void Flush() => Together.WriteOnRoot(path, () => Disk.Flush(path));

    /// <summary>Keeps the first rows of an earlier job, and drops the rest.</summary>
    public void Rewind(long rows)
    {
        Together.WriteOnRoot(path, () =>
        {
            IEnumerable<string> kept = DurableFile.ReadLines(path).Where((_, line) => line <= rows);
            DurableFile.WriteLines(path, kept);
            if (kept.LongCount() <= rows)
            {
                Notices.Warn("rows", $"{path} has lost rows from before the checkpoint. They are not computed again.");
            }

            Rows = Math.Max(0, kept.LongCount() - 1);
        });
        Rows = Team.Max(Rows);
    }
}
