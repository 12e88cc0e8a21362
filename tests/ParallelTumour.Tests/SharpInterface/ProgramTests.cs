using System.Xml.Linq;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.SharpInterface.Trial;

namespace ParallelTumour.Tests.SharpInterface;

/// <summary>The model as users run it: on any number of ranks, in parts, with bad input, and without Gmsh.</summary>
public class ProgramTests
{
    [TestCase(Fitted, "parameters.mesh_motion=deturck", 1e-4, TestName = "ResumesOnOtherRanks(fitted)")]
    [TestCase(Unfitted, "parameters.omega=0.5", 1e-5, TestName = "ResumesOnOtherRanks(unfitted)")]
    [TestCase(Fitted, "mesh={ dimension = 3, size = 0.25 }", 2e-3, TestName = "ResumesOnOtherRanks(3D)")]
    public void ResumesOnOtherRanks(string text, string setting, double tolerance)
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write("case.toml", text);
        StoredRun whole = sandbox.Run(1, path, setting);
        StoredRun parts = sandbox.Run(2, path, setting, "time.end=0.5");
        Finished resumed = sandbox.Tumour(1, "run", path, "--output", parts.Folder, "--set", setting, "--resume");

        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        Assert.That(whole["cells"], Is.Not.All.EqualTo(whole["cells"][0]), "the mesh changes on the way");
        foreach (string column in (string[])["time", "volume", "surface", "pressure_mean"])
        {
            Assert.That(parts[column], Is.EqualTo(whole[column]).Within(tolerance * whole[column].Max()), column);
        }
    }

    [Test]
    public void EndsWithTheReasonAndALastSnapshot()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            1,
            sandbox.Write("case.toml", Fitted),
            Shape("0.6 - sqrt((abs(x) - 0.66)^2 + y^2)"),
            "output.every=0.04"
        );

        Assert.That((string)results.Summary["status"], Is.EqualTo("ended"));
        Assert.That(
            results.Process.Output + results.Process.Errors,
            Does.Contain($"t = {results["time"][^1]:G6}: the boundary touches itself")
        );
        foreach (string series in (string[])["solution.xdmf", "boundary.xdmf"])
        {
            var document = XDocument.Load(Path.Combine(results.Folder, series));
            Assert.That(
                document.Descendants("Time").Select(time => (double)time.Attribute("Value")),
                Is.EqualTo(new[] { 0, 0.04, 0.08, results["time"][^1] }).Within(1e-9)
            );
            Assert.That(
                document.Descendants("Geometry").Select(points => points.Value.Trim()),
                Is.Unique,
                "each snapshot has its own positions"
            );
        }
    }

    [Test]
    public void ReportsAMissingGmshBeforeItStarts()
    {
        using var sandbox = new Sandbox();
        Finished finished = RunWithPath(sandbox, sandbox.Folder);

        Assert.That(finished.ExitCode, Is.EqualTo(2), finished.Errors);
        Assert.That(finished.Errors, Does.Contain("needs the program \"gmsh\""));
        Assert.That(Path.Exists(sandbox["result"]), Is.False);
    }

    [Test]
    [System.Runtime.Versioning.SupportedOSPlatform("linux")]
    public void KeepsItsResultsWhenGmshFailsLater()
    {
        using var sandbox = new Sandbox();
        string path = Environment.GetEnvironmentVariable("PATH");
        File.SetUnixFileMode(
            sandbox.Write(
                "gmsh",
                $"""
                #!/bin/sh
                [ -e '{sandbox["meshed"]}' ] && echo 'Error : out of luck' >&2 && exit 1
                [ "$1" = --version ] || : > '{sandbox["meshed"]}'
                PATH='{path}' exec gmsh "$@"
                """
            ),
            UnixFileMode.UserRead | UnixFileMode.UserExecute
        );
        Finished finished = RunWithPath(sandbox, $"{sandbox.Folder}:{path}");

        Assert.That(finished.ExitCode, Is.EqualTo(3), finished.Errors);
        Assert.That(finished.Errors, Does.Contain("out of luck"));
        Assert.That(new StoredRun(sandbox["result"])["time"], Does.Contain(0));
    }

    [Test]
    public void RefusesBadCases() => Ranks.Run(2, static () =>
        {
            (string Case, string[] Settings, string Reason)[] faults =
            [
                (Fitted, ["parameters.alpha=0"], "form = \"flux\""),
                (Fitted, ["parameters.omega=0"], "parameters.omega"),
                (Fitted, ["mesh.dimension=3", "parameters.mesh_motion=deturck"], "2D only"),
                (Fitted, ["mesh.dimension=3", "parameters.omega=0.1"], "2D only"),
                (Fitted, ["mesh.cells=[4, 4]"], "meshes the tumour itself"),
                (Fitted, ["parameters.scheme=unfitted"], "needs a background mesh"),
                (Fitted, ["mesh.size=1e-7"], "mesh.size"),
                (Fitted, ["mesh.size=5"], "a finer mesh"),
                (Fitted, ["parameters.Q=\"log(x)\""], "parameters.Q"),
                (Unfitted, ["mesh={ lower = [-4, -4, -4], upper = [4, 4, 4], cells = [2, 2, 2] }"], "2D only"),
                (Unfitted, [Shape("1 - sqrt((x - 3.5)^2 + y^2)")], "edge of the background mesh"),
                (Unfitted, [Shape("1 - sqrt((x - 9)^2 + y^2)")], "no point was found"),
            ];
            foreach ((string text, string[] settings, string reason) in faults)
            {
                Assert.That(
                    () => new Trial(text, settings),
                    Throws.TypeOf<InputException>().With.Message.Contains(reason),
                    string.Join(' ', settings)
                );
            }
        });

    private static Finished RunWithPath(Sandbox sandbox, string path) =>
        Shell.Run(
            "mpiexec",
            [
                "-n",
                "2",
                "env",
                $"PATH={path}",
                Sandbox.Program,
                "run",
                sandbox.Write("case.toml", Fitted),
                "--output",
                sandbox["result"],
                "--set",
                "mesh.worst_quality=2",
            ]
        );
}
