using System.Xml.Linq;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

public class StorageTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>The ranks need three pieces, none and two, and a row does not divide a piece.</summary>
    [Test]
    public void ATableThatIsWrittenInPiecesComesBackWhole()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            3,
            static (string path) =>
            {
                int count = Team.Rank switch
                {
                    0 => 1_500_000,
                    1 => 0,
                    _ => 700_001,
                };
                long first = Team.Offset(count);
                long total = Team.Sum(count);
                var rows = new Rows<long>(count, 3, (row, room) =>
                    (room[0], room[1], room[2]) = (3 * (first + row), 3 * (first + row) + 1, 3 * (first + row) + 2)
                );
                Hdf5Writer.Create(path, file => file.Write([("numbers", rows)]));

                using var stored = Hdf5File.Open(path);
                Assert.That(stored.Shape("numbers"), Is.EqualTo((total, 3)));
                Assert.That(stored.Read<long>("numbers").Index().Count(entry => entry.Item != entry.Index), Is.Zero);

                // It starts on the first stripe after the file's own records.
                using var raw = new BinaryReader(File.OpenRead(path));
                raw.BaseStream.Position = 1 << 20;
                Assert.That((raw.ReadInt64(), raw.ReadInt64(), raw.ReadInt64()), Is.EqualTo((0L, 1L, 2L)));
            },
            sandbox["table.h5"]
        );
    }

    [Test]
    public void AnyStateComesBackOnOtherRanksAndAFlippedBitNeverChangesIt()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            3,
            static (string path) =>
            {
                var state = new SavedState();
                long[] mine = Team.Rank switch
                {
                    0 => [1, 2],
                    1 => [],
                    _ => [3, 4, 5, 6, 7, long.MinValue],
                };
                state.Add("longs", mine, 2);
                state.Add("doubles", Array.ConvertAll(mine, value => 1.0 / value));
                state.Add<int>("empty", [], 5);
                state.AddShared("bytes", "abc"u8);
                CheckpointFile.Write(path, state);
            },
            sandbox["state.h5"]
        );

        int detected = Ranks.Run<int>(
            1,
            static (string path) =>
            {
                byte[] sound = File.ReadAllBytes(path);
                int detected = 0;
                AssertSound(CheckpointFile.Read(path));
                for (int position = 0; position < sound.Length; position++)
                {
                    File.WriteAllBytes(
                        path,
                        [
                            .. sound[..position],
                            (byte)(sound[position] ^ (1 << (position % 8))),
                            .. sound[(position + 1)..],
                        ]
                    );
                    try
                    {
                        // Some bytes are padding.
                        AssertSound(CheckpointFile.Read(path));
                    }
                    catch (DamagedFileException)
                    {
                        detected++;
                    }
                }

                return detected;
            },
            sandbox["state.h5"]
        );
        Assert.That(detected, Is.GreaterThan(1000));

        static void AssertSound(SavedState state)
        {
            long[] longs = [1, 2, 3, 4, 5, 6, 7, long.MinValue];
            Assert.That(state.Shared<long>("longs"), Is.EqualTo(longs));
            Assert.That(state.Shared<double>("doubles"), Is.EqualTo(longs.Select(value => 1.0 / value)));
            Assert.That(
                (state.Width("longs"), state.Width("empty"), state.Rows<int>("empty").Length),
                Is.EqualTo((2, 5, 0))
            );
            Assert.That(state.Shared<byte>("bytes"), Is.EqualTo("abc"u8.ToArray()));
        }
    }

    [Test]
    public void TheXdmfIsAlwaysWholeAndIsNotRewritten()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            1,
            static (string path) =>
            {
                using var folder = ResultFolder.At(path, mayHoldResults: false);
                using var collection = new XdmfCollection(folder, ResultFolder.Solution);
                long before = Written();
                for (int count = 1; count <= 100; count++)
                {
                    collection.Append(count, [new XElement("Information", new string('x', 1000))]);
                    Assert.That(
                        XDocument
                            .Load(folder[ResultFolder.Solution])
                            .Descendants("Time")
                            .Select(time => (int)time.Attribute("Value")),
                        Is.EqualTo(Enumerable.Range(1, count))
                    );
                }

                Assert.That(Written() - before, Is.LessThan(3 * new FileInfo(folder[ResultFolder.Solution]).Length));

                static long Written() =>
                    long.Parse(
                        File.ReadLines("/proc/self/io")
                            .First(line => line.StartsWith("wchar", StringComparison.Ordinal))
                            .Split()[1]
                    );
            },
            sandbox["out"]
        );
    }

    [Test]
    public void JobsThatStartTogetherGetTheirOwnFoldersAndUnusedOnesGo()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            1,
            static (string path) =>
            {
                Environment.CurrentDirectory = path;
                using ResultFolder first = ResultFolder.NewFor("a/case.toml");
                using ResultFolder second = ResultFolder.NewFor("b/case.toml");
                Assert.That(
                    (first.Path, second.Path, ResultFolder.LatestFor("case.toml")),
                    Is.EqualTo(("results/case", "results/case-2", "results/case-2"))
                );
            },
            sandbox.Folder
        );
        Assert.That(Directory.GetFileSystemEntries(sandbox.Folder), Is.Empty);
    }

    [Test]
    public void AJobOnAnotherMachineHoldsTheFolderOnlyWhileItsNoteChanges()
    {
        using var sandbox = new Sandbox();
        Beat(null);
        using (var heart = new Timer(Beat, null, 0, 100))
        {
            Assert.That(
                () => new FolderLock(sandbox.Folder, Patience),
                Throws.TypeOf<InputException>().With.Message.Contain("process 7 on another-node")
            );
            heart.DisposeAsync().AsTask().Wait();
        }

        // A lost node may never let go of its file lock.
        using var stale = new FileStream(sandbox[".lock"], FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        using var taken = new FolderLock(sandbox.Folder, Patience);
        Assert.That(File.ReadAllLines(sandbox[".owner"])[1], Is.EqualTo($"{Environment.ProcessId}"));

        void Beat(object _)
        {
            string aside = sandbox.Write(Guid.NewGuid().ToString(), $"another-node\n7\n{DateTime.UtcNow:O}\n");
            File.Move(aside, sandbox[".owner"], overwrite: true);
        }
    }

    [TestCase("15min", 900)]
    [TestCase("0.5h", 1800)]
    [TestCase("48:00:30", 172830)]
    [TestCase("2-00:01:00", 172860)]
    [TestCase("12:30", null)]
    [TestCase("-1s", null)]
    [TestCase("15", null)]
    public void WallTimesAreRead(string text, double? seconds) =>
        Assert.That(Duration.Seconds(text), Is.EqualTo(seconds));
}
