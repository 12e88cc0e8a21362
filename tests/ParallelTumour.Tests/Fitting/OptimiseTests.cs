using System.Diagnostics;
using System.Text.Json.Nodes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Fitting;

/// <summary>Radiation in daily fractions, whose outcome is known in closed form.</summary>
public class OptimiseTests
{
    private const string Case = """
        model = "reaction-diffusion"
        constants = { fractions = 10, dose = 2, harm = "fractions*dose*(1 + dose/3)" }
        species.tumour.source = "0.14*tumour"
        initial.tumour = 1
        time = { step = 0.5, end = "fractions", order = 2 }

        [schedule.radiation]
        start = 0
        every = 1
        count = "fractions"
        amount = "dose"
        set = { tumour = "tumour*exp(-0.3*amount*(1 + amount/10))" }

        [optimise]
        minimise = "log(tumour)"
        subject_to = ["harm <= 100"]
        vary.constants = { fractions = { range = [1, 60], whole = true }, dose = [0.5, 20] }
        """;

    [Test]
    public void AKilledSearchFindsTheBestScheduleOnOtherRanks()
    {
        using var sandbox = new Sandbox();
        sandbox.Write("case.toml", Case);
        JsonNode whole = Optimise(sandbox, 2, "whole");
        (int fractions, double outcome) = Enumerable
            .Range(1, 60)
            .Select(count => (count, LogSurvivors(count, (Math.Sqrt(9 + 1200.0 / count) - 3) / 2)))
            .MinBy(pair => pair.Item2);
        Assert.That((double)whole["values"]["constants.fractions"], Is.EqualTo(fractions));
        Assert.That((double)whole["objective"], Is.EqualTo(outcome).Within(0.02).Percent);
        Assert.That((double)whole["constraints"][0]["left"], Is.InRange(99.99, 100 + 1e-9));
        Assert.That(
            Math.Log(sandbox.Run(1, sandbox["whole/optimal.toml"])["tumour"][^1]),
            Is.EqualTo((double)whole["objective"]).Within(1e-9)
        );

        var log = new FileInfo(sandbox["broken/trials.log"]);
        using (
            Process job = Shell.Start(Sandbox.Program, ["optimise", "case.toml", "--output", "broken"], sandbox.Folder)
        )
        {
            for (; !job.HasExited && !(log.Exists && log.Length > 5000); log.Refresh())
            {
                Thread.Sleep(1);
            }

            job.Kill();
            job.WaitForExit();
        }

        JsonNode resumed = Optimise(sandbox, 3, "broken", "--resume");
        Assert.That((int)resumed["reused_runs"], Is.InRange(5, (int)whole["runs"] - 1));
        Assert.That(resumed["values"].ToJsonString(), Is.EqualTo(whole["values"].ToJsonString()));
    }

    [Test]
    public void AConstraintOnTheOutcomeIsMet()
    {
        using var sandbox = new Sandbox();
        sandbox.Write(
            "case.toml",
            Case.Replace("minimise = \"log(tumour)\"", "maximise = \"-harm\"")
                .Replace("harm <= 100", "log(tumour) <= -8")
        );
        JsonNode found = Optimise(sandbox, 1, "out");

        double Harm(int count)
        {
            double dose = 5 * (Math.Sqrt(1 + 0.4 * (8.0 / count + 0.14) / 0.3) - 1);
            return count * dose * (1 + dose / 3);
        }

        Assert.That(-(double)found["objective"], Is.EqualTo(Enumerable.Range(1, 60).Min(Harm)).Within(0.2).Percent);
        Assert.That((double)found["constraints"][0]["left"], Is.LessThanOrEqualTo(-8 + 1e-9));
    }

    [TestCase("harm <= 0.1")]
    [TestCase("tumour < 0")]
    public void ConstraintsThatNothingMeetsAreNamed(string constraint)
    {
        using var sandbox = new Sandbox();
        sandbox.Write("case.toml", Case.Replace("harm <= 100", constraint) + "\nmost_runs = 30");
        Finished finished = sandbox.Tumour(2, "optimise", "case.toml", "--output", "out");

        Assert.That((finished.ExitCode, finished.Errors.Contains(constraint)), Is.EqualTo((3, true)), finished.Errors);
        Assert.That(
            (string)JsonNode.Parse(File.ReadAllText(sandbox["out/optimum.json"]))["status"],
            Is.EqualTo("infeasible")
        );
        Assert.That(File.Exists(sandbox["out/optimal.toml"]), Is.False);
    }

    [Test]
    public void CheckReadsTheSection()
    {
        using var sandbox = new Sandbox();
        sandbox.Write("case.toml", Case.Replace("harm <= 100", "1 <= harm <= 100"));
        Finished finished = Shell.Run(Sandbox.Program, ["check", "case.toml"], sandbox.Folder);
        Assert.That(
            (finished.ExitCode, finished.Errors.Contains("two constraints")),
            Is.EqualTo((2, true)),
            finished.Errors
        );
    }

    private static double LogSurvivors(int fractions, double dose) => fractions * (0.14 - 0.3 * dose * (1 + dose / 10));

    private static JsonNode Optimise(Sandbox sandbox, int ranks, string output, params string[] more)
    {
        Finished finished = sandbox.Tumour(ranks, ["optimise", "case.toml", "--output", output, .. more]);
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        return JsonNode.Parse(File.ReadAllText(sandbox[$"{output}/optimum.json"]));
    }
}
