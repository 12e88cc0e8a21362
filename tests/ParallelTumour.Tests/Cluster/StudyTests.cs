using CsCheck;
using ParallelTumour.Cli.Studies;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

public class StudyTests
{
    private static readonly string Slab = Sandbox.Acceptance("cahn-hilliard-1d");

    [Test]
    public void ASweepSurvivesAFailedMemberAndSkipsFinishedOnes()
    {
        using var sandbox = new Sandbox();
        Finished first = ParameterSweep("-1,10");
        Assert.That(first.ExitCode, Is.EqualTo(2));
        Assert.That(first.Errors, Does.Contain("parameters.proliferation=-1 failed"));
        DateTime written = File.GetLastWriteTimeUtc(sandbox["out/parameters.proliferation=10/summary.json"]);

        Finished second = ParameterSweep("0,10");
        Assert.That(second.ExitCode, Is.Zero, second.Errors);
        Assert.That(
            File.GetLastWriteTimeUtc(sandbox["out/parameters.proliferation=10/summary.json"]),
            Is.EqualTo(written)
        );
        Dictionary<string, string[]> table = Table(sandbox["out/sweep.csv"]);
        Assert.That(table["status"], Is.All.EqualTo("finished"));
        Assert.That(
            table["mass"].Select(double.Parse),
            Is.EqualTo(
                table["folder"].Select(folder => new StoredRun(sandbox[$"out/{folder}"])["mass"][^1])
            ).And.Ordered.And.Unique
        );
        Assert.That(new FileInfo(sandbox["out/sweep.png"]).Length, Is.GreaterThan(10_000));

        // Under mpiexec, whose job the members must not join.
        Finished ParameterSweep(string values) =>
            sandbox.Tumour(
                1,
                "sweep",
                Slab,
                "--vary",
                $"parameters.proliferation={values}",
                "--set",
                "time.end=0.002",
                "--output",
                "out"
            );
    }

    [Test]
    public void AWeakStudyGrowsTheMeshAndSaysWhenRanksOutnumberCores()
    {
        using var sandbox = new Sandbox();
        string core = File.ReadLines("/proc/self/status")
            .First(line => line.StartsWith("Cpus_allowed_list", StringComparison.Ordinal))
            .Split('\t', '-', ',')[1];
        Finished finished = Shell.Run(
            "taskset",
            ["-c", core, Sandbox.Program, "scale", Slab, "--weak", "--ranks", "2,1", "--set", "time.end=0.002"],
            sandbox.Folder
        );
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        Assert.That(finished.Errors, Does.Contain("with 2 ranks, the ranks outnumber the cores"));

        Dictionary<string, double[]> table = Table(sandbox["results/cahn-hilliard-1d-weak/scaling.csv"])
            .ToDictionary(column => column.Key, column => Array.ConvertAll(column.Value, double.Parse));
        Assert.That((table["cells"][0], table["cells"][1]), Is.EqualTo((256, 512)));
        Assert.That(
            table["efficiency"][1],
            Is.EqualTo(table["stepping_seconds"][0] / table["stepping_seconds"][1]).Within(1e-12)
        );
        Assert.That(table["reductions_per_step"][1], Is.GreaterThan(table["krylov_per_step"][1]));
        Assert.That(table["waiting_seconds"][1], Is.GreaterThan(table["waiting_seconds"][0]));
        Assert.That(File.Exists(sandbox["results/cahn-hilliard-1d-weak/scaling.png"]));
    }

    [TestCase("1,12", "mesh.upper=[5,7] mesh.cells=[12,16]")]
    [TestCase("4,6", "mesh.upper=[2,1] mesh.cells=[6,4]")]
    public void AWeakStudyCanExtendTheBoxWithCellsOfTheSameSize(string ranks, string last)
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write("case.toml", SmallCase.Text);
        Finished planned = sandbox.Tumour(
            1,
            "scale",
            path,
            "--weak",
            "--grow",
            "domain",
            "--ranks",
            ranks,
            "--dry-run"
        );
        Assert.That(planned.Output.TrimEnd(), Does.EndWith(last), planned.Errors);
    }

    [Test]
    public void AJobScriptKeepsPathsAsData()
    {
        using var sandbox = new Sandbox();
        const string Folder = "a b'\"$(touch hit)`touch hit`;%j\\\n#SBATCH x";
        Finished written = Shell.Run(
            Sandbox.Program,
            [
                "sweep",
                Slab,
                "--vary",
                "initial.tumour=max(0.2 - x, 0)",
                "--set",
                "time.end=0",
                "--output",
                Folder,
                "--slurm",
                "--dry-run",
            ],
            sandbox.Folder
        );
        Assert.That(written.ExitCode, Is.Zero, written.Errors);

        Finished member = Shell.Run(
            "bash",
            [sandbox[$"{Folder}/member.sbatch"]],
            sandbox.Folder,
            new() { ["SLURM_ARRAY_TASK_ID"] = "0" }
        );
        Assert.That(member.ExitCode, Is.Zero, member.Errors);
        Assert.That(Directory.GetFileSystemEntries(sandbox.Folder).Select(Path.GetFileName), Is.All.EqualTo(Folder));
        Assert.That(
            File.ReadAllText(Path.Combine(Directory.GetDirectories(sandbox[Folder]).Single(), "case.toml")),
            Does.Contain("tumour = \"max(0.2 - x, 0)\"")
        );
    }

    [Test]
    public void MembersHaveShortNamesAndTheLongOnesOfEarlierSweepsAreFound()
    {
        using var sandbox = new Sandbox();
        var sweep = new ParameterSweep(
            ["parameters.proliferation=1,2", "parameters.chemotaxis=0.5", "parameters.consumption=10", "time.end=3"],
            1
        );
        const string Former =
            "parameters.proliferation=2,parameters.chemotaxis=0.5,parameters.consumption=10,time.end=3";
        Directory.CreateDirectory(sandbox[Former]);

        string[] names = [.. sweep.Plan(sandbox.Folder).Select(member => member.Name)];
        Assert.That(names[0], Does.Match("^proliferation=1,chemotaxis=0.5,consumption=10,end=3-[0-9a-f]{8}$"));
        Assert.That(names[1], Is.EqualTo(Former));

        string[] alike = [.. Enumerable.Range(0, 4).Select(axis => $"parameters.{new string('k', 40)}{axis}=1,2")];
        Assert.That(
            new ParameterSweep(alike, 1).Plan("out").Select(member => member.Name),
            Is.Unique.And.All.Length.AtMost(64)
        );
    }

    [Test]
    public void ASweepBeyondTheArrayLimitTakesSeveralArrays()
    {
        using var sandbox = new Sandbox();
        var sweep = new ParameterSweep([$"k={string.Join(',', Enumerable.Range(0, 2100))}"], 2);
        var jobs = new SlurmJobs(sweep, sandbox.Folder, ["echo"], [], []);
        jobs.Write(
            [.. sweep.Plan(sandbox.Folder).Index().Where(entry => entry.Index != 1500)],
            SlurmJobs.UsualArraySize
        );

        Assert.That(
            File.ReadAllText(jobs.SubmitScript),
            Does.Contain("--array=0-1000 member.sbatch 0)")
                .And.Contain("--array=0-498,500-1000 member.sbatch 1001)")
                .And.Contain("--array=0-97 member.sbatch 2002)")
        );
        Finished last = Shell.Run(
            "bash",
            [sandbox["member.sbatch"], "2002"],
            environment: new() { ["SLURM_ARRAY_TASK_ID"] = "97" }
        );
        Assert.That(last.Output, Is.EqualTo("--member 2099\n"));
    }

    [Test]
    public void QuotedWordsReachTheShellUnchanged() =>
        Gen.String[Gen.Char["a '\"\\$`!*?~#;&|<>(){}\n\té="], 0, 12]
            .Array[200]
            .Sample(
                words =>
                    Shell
                        .Run("bash", ["-c", $"printf '%s\\0' {string.Join(' ', words.Select(SlurmJobs.Quote))}"])
                        .Output == string.Concat(words.Select(word => word + '\0')),
                seed: "0N0XIzNsQ0O2",
                iter: 1
            );

    [TestCase("k=1, 2,2", "1|2")]
    [TestCase("k=[8,8],[16,16]", "[8,8]|[16,16]")]
    [TestCase("""k="a,\"(",max(x,y),'b\'""", """ "a,\"("|max(x,y)|'b\' """)]
    public void ValuesAreSplitOutsideBracketsAndQuotes(string variation, string values) =>
        Assert.That(string.Join('|', ParameterSweep.Parse(variation).Values), Is.EqualTo(values.Trim()));

    [TestCase("k")]
    [TestCase("=1")]
    [TestCase("k=1,,2")]
    [TestCase("k=[1,2")]
    public void AFaultyVariationIsRefused(string variation) =>
        Assert.That(() => ParameterSweep.Parse(variation), Throws.TypeOf<InputException>());

    private static Dictionary<string, string[]> Table(string path)
    {
        string[][] rows = [.. File.ReadLines(path).Select(line => line.Split(','))];
        return rows[0]
            .Index()
            .ToDictionary(column => column.Item, column => rows[1..].Select(row => row[column.Index]).ToArray());
    }
}
