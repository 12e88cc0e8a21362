using System.Text;
using System.Xml.Linq;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// An XDMF file with one temporal collection, a grid to a line. It must be whole at every moment, yet rewriting it for
/// each of many thousand snapshots would take hours. So there are two copies: the spare, one grid behind, is brought up
/// to date and then changes places with the file. Every call but Dispose is collective.
/// </summary>
internal sealed class XdmfCollection(ResultFolder folder, string fileName) : IDisposable
{
    private const string GridStart = "<Grid GridType=\"Uniform\"";
    private const string Tail = "</Grid></Domain></Xdmf>";

    // The ending that the file has for a moment, on its way to being the spare.
    private const string Passing = ".old";

    private readonly string path = folder[fileName];
    private readonly string spare = folder[fileName + DurableFile.Unfinished];
    private readonly string name = Path.GetFileNameWithoutExtension(fileName);

    /// <summary>What the spare lacks, or null while there is no spare.</summary>
    private string? lag;

    public int Count { get; private set; }

    private string Head =>
        $"<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\"><Domain><Grid Name=\"{name}\" "
        + "GridType=\"Collection\" CollectionType=\"Temporal\">";

    public void Append(double time, XElement[] content)
    {
        Together.WriteOnRoot(path, () =>
            Append(
                new XElement(
                    "Grid",
                    new XAttribute("GridType", "Uniform"),
                    new XAttribute("Name", name),
                    new XElement("Time", new XAttribute("Value", time)),
                    content
                ).ToString(SaveOptions.DisableFormatting)
            )
        );
        Count++;
    }

    /// <summary>Keeps the first grids of an earlier job, and drops the rest.</summary>
    public void Rewind(int count)
    {
        Together.WriteOnRoot(path, () =>
        {
            // After a crash the spare may be another name for the file itself.
            File.Delete(spare);
            File.Delete(path + Passing);
            IEnumerable<string> kept = DurableFile
                .ReadLines(path)
                .Where(line => line.StartsWith(GridStart, StringComparison.Ordinal))
                .Take(count);
            Count = kept.Count();
            if (Count < count)
            {
                Notices.Warn(
                    fileName,
                    $"{path} has lost snapshots from before the checkpoint. They are not listed again."
                );
            }

            if (Count == 0)
            {
                File.Delete(path);
            }
            else
            {
                DurableFile.WriteLines(path, kept.Prepend(Head).Append(Tail));
            }
        });
        Count = (int)Team.Max(Count);
    }

    public void Dispose()
    {
        if (Team.IsRoot)
        {
            DurableFile.Discard(spare);
        }
    }

    private void Append(string grid)
    {
        if (Count == 0)
        {
            DurableFile.WriteLines(path, [Head, grid, Tail]);
            return;
        }

        if (lag is null || !File.Exists(spare))
        {
            File.Copy(path, spare, overwrite: true);
            lag = "";
        }

        using (var file = new FileStream(spare, FileMode.Open, FileAccess.Write))
        {
            file.Seek(-Tail.Length - 1, SeekOrigin.End);
            file.Write(Encoding.UTF8.GetBytes($"{lag}{grid}\n{Tail}\n"));
            file.Flush(flushToDisk: true);
        }

        File.Replace(spare, path, path + Passing);
        File.Move(path + Passing, spare, overwrite: true);
        DurableFile.FlushName(path);
        lag = grid + "\n";
    }
}
