using System.Diagnostics;
using System.Text.Json.Nodes;
using ParallelTumour.Tables;
using ParallelTumour.Tests.Benchmarks;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Fitting;

public class FitCommandTests
{
    private const string Hostile = "=1+<script>/..";

    [Test]
    public void AFitThatIsStoppedAndKilledEndsAsAnUnbrokenOneOnOtherRanks()
    {
        using var sandbox = new Sandbox();
        string data = string.Concat(
            from dish in new[] { (Name: "2500", Start: 0.1), (Name: Hostile, Start: 0.3) }
            from day in Enumerable.Range(0, 10)
            select $"{dish.Name},{24 * day},{Fits.Logistic(day, dish.Start) + 9 * Math.Sin(7 * day)}\n"
        );
        sandbox.Write("data.csv", "Dish,Hour,N\n" + data);
        sandbox.Write(
            "case.toml",
            File.ReadAllText(Fits.Case).Replace("[0.01, 0.5]", "{ range = [0.01, 0.5], each = true }")
        );
        string[] Arguments(string output, params string[] more) =>
            [
                "fit",
                "case.toml",
                "--set",
                "fit.group=Dish",
                "--set",
                "fit.train=Hour < 180",
                "--output",
                output,
                .. more,
            ];
        JsonNode Summary(string output) => JsonNode.Parse(File.ReadAllText(sandbox[$"{output}/fit.json"]));

        Finished whole = sandbox.Tumour(2, Arguments("whole"));
        Assert.That(whole.ExitCode, Is.Zero, whole.Errors);
        JsonNode values = Summary("whole")["parameters"];
        Assert.That((double)values[$"constants.start[{Hostile}]"]["value"], Is.EqualTo(0.3).Within(0.02));
        Assert.That((double)Summary("whole")["rms"]["N"]["test"], Is.InRange(1, 30));

        Assert.That(sandbox.Tumour(1, Arguments("broken", "--wall-time", "0.01s")).ExitCode, Is.EqualTo(75));
        Assert.That((string)Summary("broken")["status"], Is.EqualTo("stopped"));
        using (Process job = Shell.Start(Sandbox.Program, Arguments("broken", "--resume"), sandbox.Folder))
        {
            while (!job.HasExited && new FileInfo(sandbox["broken/trials.log"]).Length < 20_000)
            {
                Thread.Sleep(1);
            }

            job.Kill();
            job.WaitForExit();
        }

        Assert.That((string)Summary("broken")["status"], Is.EqualTo("running"));
        Assert.That((int)Summary("broken")["runs"], Is.Positive);
        File.AppendAllText(sandbox["broken/trials.log"], "{\"Trial\":{\"Overr");
        Finished resumed = sandbox.Tumour(1, Arguments("broken", "--resume"));
        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        int runs = (int)Summary("whole")["runs"];
        Assert.That((int)Summary("broken")["reused_runs"], Is.InRange(10, runs - 1));
        Assert.That(File.ReadLines(sandbox["broken/trials.log"]).Count(), Is.EqualTo(1 + runs + 1));
        Assert.That(Summary("broken")["parameters"].ToJsonString(), Is.EqualTo(values.ToJsonString()));
        Assert.That(
            File.ReadAllText(sandbox["broken/forecast.csv"]),
            Is.EqualTo(File.ReadAllText(sandbox["whole/forecast.csv"]))
        );

        // The fitted case gives the forecast's last value, and the group's name stays text.
        var forecast = DataTable.Read(sandbox["whole/forecast.csv"], []);
        int last = Enumerable.Range(0, forecast.RowCount).Last(row => forecast.Column("group").Text(row) == "2500");
        Assert.That(forecast.Column("time").Number(last), Is.EqualTo(12));
        Assert.That(
            1000 * sandbox.Run(1, sandbox["whole/fitted-2500.toml"])["tumour"][^1],
            Is.EqualTo(forecast.Column("value").Number(last)).Within(1e-4).Percent
        );
        Assert.That(forecast.Column("group").Text(last + 1), Is.EqualTo("'" + Hostile));
        Assert.That(Directory.GetFiles(sandbox["whole"], "fitted-*.toml"), Has.Length.EqualTo(2));
        Assert.That(
            File.ReadAllText(sandbox["whole/report.html"]),
            Does.Contain("&lt;script&gt;").And.Not.Contain(Hostile)
        );

        sandbox.Write("data.csv", "Dish,Hour,N\n" + data + "2500,30,200\n");
        Finished changed = sandbox.Tumour(1, Arguments("broken", "--resume"));
        Assert.That((changed.ExitCode, changed.Errors.Contains("fit.data")), Is.EqualTo((2, true)), changed.Errors);
    }
}
