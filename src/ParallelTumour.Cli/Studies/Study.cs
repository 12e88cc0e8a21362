using ParallelTumour.ResultFiles;
using ParallelTumour.Tables;

namespace ParallelTumour.Cli.Studies;

/// <summary>Several runs of one case, and the table and plot that compare them.</summary>
internal abstract class Study
{
    /// <summary>Of its table and plot, and of its default folder.</summary>
    public abstract string Name { get; }

    /// <summary>
    /// Whether the members are timed. Then each needs its nodes to itself, and must run in one piece.
    /// </summary>
    public abstract bool IsTimed { get; }

    public abstract IEnumerable<Member> Plan(string folder);

    /// <summary>The next round of members, once all of these are done. The same results give the same round.</summary>
    public virtual IEnumerable<Member> PlanMore(IReadOnlyList<Member> members, string folder) => [];

    /// <summary>What a member is expected to cost, in a sentence; or null.</summary>
    public virtual string? Forecast(IReadOnlyList<Member> members, int index) => null;

    /// <summary>Writes the table and the plot, as <paramref name="stem"/> with .csv and .png.</summary>
    public abstract void Collect(IReadOnlyList<Member> members, string stem);

    protected static void WriteTable(string path, IEnumerable<IEnumerable<object?>> rows) =>
        DurableFile.WriteLines(path, rows.Select(Csv.Line));
}
