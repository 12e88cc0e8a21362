using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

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

    private static readonly Dictionary<Type, string> TypeNames = new()
    {
        [typeof(double)] = "double",
        [typeof(long)] = "long",
        [typeof(int)] = "int",
        [typeof(byte)] = "byte",
    };

    /// <summary>
    /// The file is read back before it takes its name, since an MPI library may not report a failed write.
    /// </summary>
    public static void Write(string path, SavedState state) =>
        DurableFile.WriteHdf5(
            path,
            file => Fill(file, state),
            verify: written => Check(written, Contents(written), null)
        );

    /// <summary>Each rank gets an equal share of the rows of each table.</summary>
    /// <param name="admit">Gets the rows of each table before any is read, on every rank, and throws to refuse.</param>
    /// <exception cref="DamagedFileException">On every rank, if the file is damaged.</exception>
    /// <exception cref="IOException">On every rank, if the system fails to read it on any.</exception>
    public static SavedState Read(string path, Action<IReadOnlyDictionary<string, long>>? admit = null)
    {
        Table[] tables = Contents(path);
        admit?.Invoke(tables.ToDictionary(table => table.Name, table => table.Rows));
        var state = new SavedState();
        Check(path, tables, state);
        return state;
    }

    private static void Fill(Hdf5Writer file, SavedState state)
    {
        (string Name, IRows Rows)[] tables = [.. state.Tables.Select(table => (table.Key, table.Value))];
        long[] checksums = new long[tables.Length];
        long[] totals = file.Write(
            [.. tables.Select(table => ($"tables/{table.Name}", table.Rows))],
            (i, first, bytes) => checksums[i] += Checksum(bytes, tables[i].Rows.RowBytes, first)
        );
        Team.Sum(checksums);
        byte[] contents = JsonSerializer.SerializeToUtf8Bytes(
            tables.Select(
                (table, i) =>
                    new Table(table.Name, TypeNames[table.Rows.ElementType], totals[i], table.Rows.Width, checksums[i])
            ),
            Json
        );
        file.Write([
            ("contents", new Rows<byte>(Team.IsRoot ? contents : [], 1)),
            ("format", new Rows<long>(Team.IsRoot ? [Version, Seal(Version, contents)] : [], 2)),
        ]);
    }

    /// <summary>Rank 0 goes first, so that a file that is plainly broken is opened once.</summary>
    private static Table[] Contents(string path) =>
        JsonSerializer.Deserialize<Table[]>(
            Team.Broadcast<byte>(Agree(() => Team.IsRoot ? ReadContents(path) : [])),
            Json
        )!;

    /// <param name="state">Gets the rows, if they are to be kept.</param>
    private static void Check(string path, Table[] tables, SavedState? state)
    {
        long[] checksums = Agree(() =>
        {
            using var file = Hdf5File.Open(path);
            return Array.ConvertAll(tables, table => table.Type switch
                {
                    "double" => Read<double>(file, table, state),
                    "long" => Read<long>(file, table, state),
                    "int" => Read<int>(file, table, state),
                    _ => Read<byte>(file, table, state),
                });
        });

        Team.Sum(checksums);
        if (tables.Where((table, i) => checksums[i] != table.Checksum).FirstOrDefault() is { } damaged)
        {
            throw new DamagedFileException($"the table {damaged.Name} does not match its checksum.");
        }
    }

    private static byte[] ReadContents(string path)
    {
        using var file = Hdf5File.Open(path);
        byte[] contents = file.Read<byte>("contents");
        if (file.Read<long>("format") is not [var version, var seal] || seal != Seal(version, contents))
        {
            throw new DamagedFileException("its list of contents does not match its checksum.");
        }

        return version == Version
            ? contents
            : throw new InputException(
                $"{path} has format version {version}, and this program reads version {Version}. "
                    + "Resume it with the release that wrote it."
            );
    }

    private static long Read<T>(Hdf5File file, Table table, SavedState? state)
        where T : unmanaged
    {
        if (file.Shape($"tables/{table.Name}") != (table.Rows, table.Width))
        {
            throw new DamagedFileException($"the table {table.Name} has the wrong size.");
        }

        long first = table.Rows * Team.Rank / Team.Size;
        long end = table.Rows * (Team.Rank + 1) / Team.Size;

        // What is only checked passes through the room of one piece, since the state that was just written is still in
        // memory.
        int rowBytes = table.Width * Unsafe.SizeOf<T>();
        long piece = Math.Max(1, Hdf5File.PieceBytes / rowBytes);
        T[] values = new T[(state is null ? Math.Min(piece, end - first) : end - first) * table.Width];
        long sum = 0;
        for (long row = first; row < end; row += piece)
        {
            int start = state is null ? 0 : (int)(row - first) * table.Width;
            Span<T> room = values.AsSpan(start, (int)Math.Min(piece, end - row) * table.Width);
            file.Read($"tables/{table.Name}", row, table.Width, room);
            sum += Checksum(MemoryMarshal.AsBytes(room), rowBytes, row);
        }

        state?.Add(table.Name, values, table.Width);
        return sum;
    }

    /// <summary>
    /// A sum over rows, so it is the same however they are dealt out. Each starts from its number, so their order
    /// counts.
    /// </summary>
    private static long Checksum(ReadOnlySpan<byte> bytes, int rowBytes, long firstRow)
    {
        long sum = 0;
        for (int row = 0; row < bytes.Length / rowBytes; row++)
        {
            sum += Crc(firstRow + row, bytes.Slice(row * rowBytes, rowBytes));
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

    /// <summary>Makes one rank's failure to read that of all. It is damage only if the system failed on none.</summary>
    private static T Agree<T>(Func<T> read)
    {
        T? result = default;
        string? damage = null;
        string? fault = null;
        Together.Try(() =>
        {
            try
            {
                result = read();
            }
            catch (DamagedFileException found)
            {
                damage = found.Message;
            }
            catch (IOException failure)
            {
                fault = failure.Message;
            }
        });
        if (Team.FirstFault(fault ?? damage) is not { } first)
        {
            return result!;
        }

        throw Team.FirstFault(fault) is { } cause ? new IOException(cause) : new DamagedFileException(first);
    }

    private sealed record Table(string Name, string Type, long Rows, int Width, long Checksum);
}
