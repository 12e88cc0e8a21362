using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Storage;

/// <summary>
/// A <see cref="SavedState"/> as an HDF5 file, in the format of docs/checkpoints.md. Every call is collective.
/// </summary>
internal static class CheckpointFile
{
    public const long Version = 1;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Strict)
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    /// <summary>
    /// The file is read back before it takes its name, since an MPI library may not report a failed write.
    /// </summary>
    public static void Write(string path, SavedState state) =>
        DurableFile.WriteHdf5(
            path,
            file =>
            {
                Table[] tables =
                [
                    .. state.Tables.Select(table =>
                        table.Value switch
                        {
                            Rows<double> rows => Write(file, table.Key, "double", rows),
                            Rows<long> rows => Write(file, table.Key, "long", rows),
                            Rows<int> rows => Write(file, table.Key, "int", rows),
                            Rows<byte> rows => Write(file, table.Key, "byte", rows),
                            var other => throw new NotSupportedException(
                                $"The table {table.Key} is a {other.GetType()}, which a checkpoint cannot hold."
                            ),
                        }
                    ),
                ];
                byte[] contents = JsonSerializer.SerializeToUtf8Bytes(tables, Json);
                file.Write<byte>("contents", Team.IsRoot ? contents : []);
                file.Write<long>("format", Team.IsRoot ? [Version, Seal(Version, contents)] : [], 2);
            },
            verify: written => Read(written, keep: false)
        );

    /// <summary>Each rank gets an equal share of the rows of each table.</summary>
    /// <exception cref="IOException">On every rank, if the file is damaged.</exception>
    public static SavedState Read(string path) => Read(path, keep: true);

    private static SavedState Read(string path, bool keep)
    {
        // Rank 0 goes first, so that a file that is plainly broken is opened once.
        byte[] contents = Team.Broadcast<byte>(Agree(() => Team.IsRoot ? ReadContents(path) : []));
        Table[] tables = JsonSerializer.Deserialize<Table[]>(contents, Json)!;
        var state = new SavedState();
        long[] checksums = Agree(() =>
        {
            using var file = Hdf5File.Open(path);
            return Array.ConvertAll(tables, table => table.Type switch
                {
                    "double" => Read<double>(file, table, keep ? state : null),
                    "long" => Read<long>(file, table, keep ? state : null),
                    "int" => Read<int>(file, table, keep ? state : null),
                    _ => Read<byte>(file, table, keep ? state : null),
                });
        });

        return tables.Where((table, i) => Team.Sum(checksums[i]) != table.Checksum).FirstOrDefault() is { } damaged
            ? throw new IOException($"the table {damaged.Name} does not match its checksum.")
            : state;
    }

    private static byte[] ReadContents(string path)
    {
        using var file = Hdf5File.Open(path);
        byte[] contents = file.Read<byte>("contents");
        if (file.Read<long>("format") is not [var version, var seal] || seal != Seal(version, contents))
        {
            throw new IOException("its list of contents does not match its checksum.");
        }

        return version == Version
            ? contents
            : throw new InputException(
                $"{path} has format version {version}, and this program reads version {Version}. "
                    + "Resume it with the release that wrote it."
            );
    }

    private static Table Write<T>(Hdf5File file, string name, string type, Rows<T> rows)
        where T : unmanaged
    {
        long first = Team.Offset(rows.Count);
        long sum = 0;
        long total = file.Write($"tables/{name}", new Rows<T>(rows.Count, rows.Width, (row, room) =>
            {
                rows.CopyTo(row, room);
                sum += Checksum<T>(room, rows.Width, first + row);
            }));
        return new(name, type, total, rows.Width, Team.Sum(sum));
    }

    private static long Read<T>(Hdf5File file, Table table, SavedState? state)
        where T : unmanaged
    {
        if (file.Shape($"tables/{table.Name}") != (table.Rows, table.Width))
        {
            throw new IOException($"the table {table.Name} has the wrong size.");
        }

        long first = table.Rows * Team.Rank / Team.Size;
        long end = table.Rows * (Team.Rank + 1) / Team.Size;

        // What is only checked is read in pieces, since the state that was just written is still in memory.
        long piece = state is null ? Math.Max(1, (1 << 13) / table.Width) : end - first;
        long sum = 0;
        do
        {
            T[] values = file.Read<T>($"tables/{table.Name}", first, Math.Min(piece, end - first));
            state?.Add(table.Name, values, table.Width);
            sum += Checksum<T>(values, table.Width, first);
        } while ((first += piece) < end);

        return sum;
    }

    /// <summary>
    /// A sum over rows, so it is the same however they are dealt out. Each starts from its number, so their order
    /// counts.
    /// </summary>
    private static long Checksum<T>(ReadOnlySpan<T> values, int width, long firstRow)
        where T : unmanaged
    {
        long sum = 0;
        for (int row = 0; row < values.Length / width; row++)
        {
            sum += Crc(firstRow + row, MemoryMarshal.AsBytes(values.Slice(row * width, width)));
        }

        return sum;
    }

    private static long Seal(long version, byte[] contents) => Crc(version, contents);

    /// <summary>The CRC-32C of a number followed by some bytes.</summary>
    private static uint Crc(long number, ReadOnlySpan<byte> bytes)
    {
        uint crc = BitOperations.Crc32C(uint.MaxValue, (ulong)number);
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            crc = BitOperations.Crc32C(crc, word);
        }

        foreach (byte rest in bytes[(bytes.Length / 8 * 8)..])
        {
            crc = BitOperations.Crc32C(crc, rest);
        }

        return ~crc;
    }

    /// <summary>Makes one rank's failure to read that of all.</summary>
    private static T Agree<T>(Func<T> read)
    {
        T? result = default;
        string? fault = null;
        Together.Try(() =>
        {
            try
            {
                result = read();
            }
            catch (IOException failure)
            {
                fault = failure.Message;
            }
        });
        return Team.FirstFault(fault) is { } first ? throw new IOException(first) : result!;
    }

    private sealed record Table(string Name, string Type, long Rows, int Width, long Checksum);
}
