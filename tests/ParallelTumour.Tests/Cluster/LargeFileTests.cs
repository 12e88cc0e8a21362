using System.Runtime.InteropServices;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Interop.Hdf5.Hdf5Library;

namespace ParallelTumour.Tests.Cluster;

/// <summary>What files need at scale: wide offsets, few meetings of the ranks, large reads, and any path.</summary>
public class LargeFileTests
{
    [Test]
    public void RowsBeyond32BitsAreWhereTheyBelong() =>
        InAnAwkwardFolder(static folder => WriteFarRows($"{folder}/sparse.h5"));

    [Test]
    public void RanksMeetAsOftenForManyTablesAsForOne() =>
        InAnAwkwardFolder(static folder =>
            Assert.That(Meetings(folder, tables: 20), Is.EqualTo(Meetings(folder, tables: 1)).And.LessThan(25))
        );

    [Test]
    public void ACheckpointIsReadBackInLargePieces() =>
        InAnAwkwardFolder(static folder => CountReads($"{folder}/large.h5"));

    /// <summary>One rank has several pieces, one has nothing, and one has too little for a chunk of its own.</summary>
    [Test]
    public void ACompressedTableComesBackWhole()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            4,
            static (string path) =>
            {
                int count = ((int[])[800_003, 0, 1000, 70_001])[Team.Rank];
                long first = Team.Offset(count);
                var rows = new Rows<long>(count, 3, (row, room) =>
                    (room[0], room[1], room[2]) = (3 * (first + row), 3 * (first + row) + 1, 3 * (first + row) + 2)
                );
                Hdf5Writer.Create(path, file => file.Write([("numbers", rows)], compress: true));

                using var stored = Hdf5File.Open(path);
                Assert.That(stored.Shape("numbers"), Is.EqualTo((871_004, 3)));
                Assert.That(stored.Read<long>("numbers").Index().Count(entry => entry.Item != entry.Index), Is.Zero);
                Assert.That(new FileInfo(path).Length, Is.LessThan(871_004 * 24 / 20));
            },
            sandbox["table.h5"]
        );
    }

    [Test]
    public void RomioWritesToAPathWithAColon()
    {
        using var sandbox = new Sandbox();
        Finished finished = Shell.Run(
            Sandbox.Program,
            ["run", sandbox.Write("case.toml", SmallCase.Text), "--output", "at 12:30/out"],
            sandbox.Folder,
            new() { ["OMPI_MCA_io"] = "^ompio", ["TUMOUR_IO_HINTS"] = "romio_cb_write=enable,stray,=1,empty=" }
        );
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        Assert.That(File.Exists(sandbox["at 12:30/out/checkpoints/000002.h5"]));
    }

    private static void InAnAwkwardFolder(Action<string> body)
    {
        using var sandbox = new Sandbox();
        string deep = sandbox[$"at 12:30/{new string('a', 200)}/{new string('b', 200)}"];
        Ranks.Run(2, body, Directory.CreateDirectory(deep).FullName);
    }

    /// <summary>The file is sparse. scripts/verify fills one.</summary>
    private static void WriteFarRows(string path)
    {
        const long Rows = 5_000_000_000;
        long[] firsts = [(1L << 31) - 1, (1L << 32) + 7];
        long first = Team.Offsets([Team.IsRoot ? firsts[1] - firsts[0] : 0])[0] + firsts[0];
        int type = TypeOf(typeof(long));
        ReadOnlySpan<byte> values = MemoryMarshal.AsBytes<long>([first, first + 1]);
        using (var name = new PlainName(path))
        {
            Assert.That(tn_h5_create(name.Path, Team.Handle, 1 << 20, 1, out long file), Is.Zero);
            Assert.That(tn_h5_add_table(file, "numbers", type, Rows, 1, chunkRows: 0, out long table), Is.Zero);
            Assert.That(tn_h5_write(table, together: 1, type, first, 2, 1, values), Is.Zero);
            Assert.That((tn_h5_close_table(table), tn_h5_close(file)), Is.EqualTo((0, 0)));
        }

        Team.Barrier();
        using var stored = Hdf5File.Open(path);
        Assert.That(stored.Shape("numbers"), Is.EqualTo((Rows, 1)));
        foreach (long row in firsts)
        {
            Assert.That(stored.Read<long>("numbers", row - 1, 4), Is.EqualTo(new[] { 0, row, row + 1, 0 }));
        }

        Assert.That(stored.Read<long>("numbers", (int)firsts[1], 1)[0], Is.Zero);
    }

    private static double Meetings(string folder, int tables)
    {
        var state = new SavedState();
        for (int table = 0; table < tables; table++)
        {
            state.Add($"table{table}", new double[] { Team.Rank });
        }

        Traffic before = Traffic.SoFar;
        CheckpointFile.Write(Path.Combine(folder, "small.h5"), state);
        return (Traffic.SoFar - before).Reductions;
    }

    private static void CountReads(string path)
    {
        const int Rows = 2200;
        const int Width = 1000;
        var state = new SavedState();
        state.Add<long>("wide", Rows, Width, (row, room) => room.Fill(Team.Rank * Rows + row));
        long before = Reads();
        CheckpointFile.Write(path, state);

        // In pieces of 64 kB, these 17.6 MB would take 275 reads.
        Assert.That(Reads() - before, Is.LessThan(60));
        long[] read = CheckpointFile.Read(path).Rows<long>("wide");
        Assert.That(read, Has.Length.EqualTo(Rows * Width));
        Assert.That(read.Index().Count(entry => entry.Item != Team.Rank * Rows + entry.Index / Width), Is.Zero);

        static long Reads() =>
            long.Parse(
                File.ReadLines("/proc/thread-self/io")
                    .First(line => line.StartsWith("syscr", StringComparison.Ordinal))
                    .Split()[1]
            );
    }
}
