using System.Text.Json.Nodes;
using ParallelTumour.Recording;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>Results count only for the very input that they came from.</summary>
public class IdentityTests
{
    private const string Square = """
        $MeshFormat
        2.2 0 8
        $EndMeshFormat
        $Nodes
        4
        1 0 0 0
        2 1 0 0
        3 1 HEIGHT 0
        4 0 HEIGHT 0
        $EndNodes
        $Elements
        2
        1 2 2 1 1 1 2 3
        2 2 2 1 1 1 3 4
        $EndElements

        """;

    [TestCase("b.msh", "one", "[time]\nend = 2", null, null)]
    [TestCase("a.msh", "two", "", null, "mesh.file")]
    [TestCase("a.msh", "one", "new = 1", "mesh.new", null)]
    [TestCase("a.msh", "one", "new = 1", null, "mesh.new")]
    public void AnInputFileMayMoveButNotChangeAndANewDefaultIsNoChange(
        string file,
        string text,
        string keys,
        string byDefault,
        string cause
    )
    {
        using var sandbox = new Sandbox();
        CaseIdentity earlier = With("a.msh", "one", "");
        Assert.That(
            () => With(file, text, keys).CheckContinues(earlier, [byDefault], "out"),
            cause is null ? Throws.Nothing : Refusal(cause)
        );

        CaseIdentity With(string name, string content, string more)
        {
            using var inputs = new InputLog();
            return CaseIdentity.Of($"[mesh]\nfile = \"{sandbox.Write(name, content)}\"\n{more}", "case", inputs);
        }
    }

    [Test]
    public void SpeciesMustKeepTheirOrder()
    {
        using var inputs = new InputLog();
        CaseIdentity earlier = CaseIdentity.Of("[species]\nb.f = 1\na.f = 1", "case", inputs);
        CaseIdentity now = CaseIdentity.Of("[species]\na.f = 1\nb.f = 1", "case", inputs);
        Assert.That(() => now.CheckContinues(earlier, [], "out"), Refusal("the order of [species]"));
    }

    [TestCase("moved", "a b", null)]
    [TestCase("fewer", "a", "fewer")]
    [TestCase("scan", "b a", ".dcm")]
    [TestCase("swapped", "b a", ".dcm")]
    [TestCase("more", "a b b", "more")]
    public void AFolderOfSlicesMayMoveButNotGainLoseOrChangeOne(string name, string contents, string cause)
    {
        using var sandbox = new Sandbox();
        CaseIdentity earlier = With("scan", "a", "b");
        Assert.That(
            () => With(name, contents.Split()).CheckContinues(earlier, [], "out"),
            cause is null ? Throws.Nothing : Refusal(cause)
        );

        CaseIdentity With(string folder, params string[] slices)
        {
            Directory.CreateDirectory(sandbox[folder]);
            foreach ((int number, string slice) in slices.Index())
            {
                sandbox.Write($"{folder}/{number}.dcm", slice);
            }

            using var inputs = new InputLog();
            Array.ForEach(InputFile.List(sandbox[folder], "scan"), file => InputFile.Read(file, "slice", 100));
            return CaseIdentity.Of($"image = \"{sandbox[folder]}\"", "case", inputs);
        }
    }

    [Test]
    public void ResumeRefusesAChangedPermeability()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            1,
            static (string path) =>
            {
                Environment.CurrentDirectory = path;
                Cell("cell", permeability: 1);
                Tissue("cell", steps: 1).Into("out", resume: false);
                Cell("cell", permeability: 2);
                Tissue("cell", steps: 2).AssertRefused<InputException>("out", "cell/diagnostics.csv is not as the run");

                Cell("moved", permeability: 1);
                Assert.That(Tissue("moved", steps: 2).Into("out", resume: true).Steps, Is.EqualTo(2));
            },
            sandbox.Folder
        );

        static void Cell(string folder, int permeability) =>
            File.WriteAllText(
                Path.Combine(Directory.CreateDirectory(folder).FullName, "diagnostics.csv"),
                "porosity,k1_xx,k1_xy,k1_yx,k1_yy,k2_xx,k2_xy,k2_yx,k2_yy\n" + $"0.5,{permeability},0,0,1,1,0,0,1\n"
            );

        static RunRequest Tissue(string cell, int steps) =>
            TestCases.Request(
                Path.Combine(Shell.Root, "tests/fixtures/stored-v1/multiphase/case.toml"),
                $"parameters.permeability_from={Path.GetFullPath(cell)}",
                "mesh.lower=[0,0]",
                "mesh.upper=[1,1]",
                "mesh.cells=[3,3]",
                "boundary={xmax={pressure=0}}",
                "time.step=1e-4",
                $"time.end={steps}e-4"
            );
    }

    [Test]
    public void ASweepDoesNotCountResultsWhoseMeshHasChanged()
    {
        using var sandbox = new Sandbox();
        const string Member = "out/parameters.beta=1";
        sandbox.Write("case.toml", SmallCase.WithMesh("file = \"square.msh\""));
        string mesh = sandbox.Write("square.msh", Square.Replace("HEIGHT", "1"));
        Assert.That(ParameterSweep().Output, Does.Contain("1 of 1 runs are done"));

        DateTime before = File.GetLastWriteTimeUtc(mesh);
        sandbox.Write("square.msh", Square.Replace("HEIGHT", "2"));
        File.SetLastWriteTimeUtc(mesh, before);
        Finished refused = ParameterSweep();
        Assert.That(refused.ExitCode, Is.EqualTo(2));
        Assert.That(refused.Errors, Does.Contain("square.msh has changed since").And.Contain("mesh.file was"));
        Assert.That(refused.Output, Does.Contain("0 of 1 runs are done"));

        // As an earlier release left it: with no digests, and without a default that came later.
        JsonNode summary = new StoredRun(sandbox[Member]).Summary;
        Assert.That(summary.AsObject().Remove("inputs"));
        sandbox.Write($"{Member}/summary.json", summary.ToJsonString());
        sandbox.Write(
            $"{Member}/case.toml",
            File.ReadAllText(sandbox[$"{Member}/case.toml"]).Replace("refine = 0\n", "")
        );
        Assert.That(ParameterSweep("--dry-run").Output, Does.Contain("already done"));
        File.SetLastWriteTimeUtc(mesh, DateTime.UtcNow.AddMinutes(1));
        Assert.That(ParameterSweep("--dry-run").Output, Does.Not.Contain("already done"));

        Finished ParameterSweep(params string[] more) =>
            Shell.Run(
                Sandbox.Program,
                ["sweep", "case.toml", "--vary", "parameters.beta=1", "--output", "out", .. more],
                sandbox.Folder
            );
    }

    [Test]
    public void ARunWithoutDigestsIsNotContinuedWithAFileWrittenSince()
    {
        using var sandbox = new Sandbox();
        using var inputs = new InputLog();
        string record = sandbox.Write("case.toml", "");
        InputFile.Read(sandbox.Write("diagnostics.csv", "1"), "table", 100);
        CaseIdentity now = CaseIdentity.Of($"from = \"{sandbox.Folder}\"", "case", inputs);

        File.SetLastWriteTimeUtc(record, DateTime.UtcNow.AddMinutes(1));
        Assert.That(() => now.CheckNotWrittenSince(record), Throws.Nothing);
        File.SetLastWriteTimeUtc(record, DateTime.UtcNow.AddMinutes(-1));
        Assert.That(() => now.CheckNotWrittenSince(record), Refusal("diagnostics.csv was written after"));
    }

    private static NUnit.Framework.Constraints.ContainsConstraint Refusal(string cause) =>
        Throws.TypeOf<InputException>().With.Message.Contain(cause);
}
