using System.CommandLine;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies;

/// <summary>--ranks, of a study whose runs all get as many.</summary>
internal sealed class RanksOption : Option<int>
{
    public RanksOption()
        : base("--ranks")
    {
        Description = "The ranks of each run.";
        HelpName = "N";
        DefaultValueFactory = _ => 1;
    }

    public int Read(ParseResult parsed) =>
        parsed.GetValue(this) is var count && count > 0
            ? count
            : throw new InputException($"--ranks: expected a whole number above 0, found {count}.");
}
