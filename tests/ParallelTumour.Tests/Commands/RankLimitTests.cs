using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Commands;

public class RankLimitTests
{
    [TestCase("sharp-interface-flux", true)]
    [TestCase("cahn-hilliard-1d", false)]
    public void CheckSaysWhereAModelStopsScaling(string name, bool isLimited)
    {
        Finished check = Shell.Run(Sandbox.Program, ["check", Sandbox.Acceptance(name)]);

        Assert.That(check.ExitCode, Is.Zero, check.Errors);
        Assert.That(check.Output.Contains("of use up to about"), Is.EqualTo(isLimited), check.Output);
    }
}
