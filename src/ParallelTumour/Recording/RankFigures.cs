using System.Text.Json.Nodes;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Recording;

/// <summary>A figure's least, mean and greatest value over the ranks.</summary>
internal readonly record struct Spread(double Least, double Mean, double Most)
{
    public JsonObject ToJson() =>
        new()
        {
            ["least"] = Math.Round(Least, 6),
            ["mean"] = Math.Round(Mean, 6),
            ["most"] = Math.Round(Most, 6),
        };
}

/// <summary>The figures of a run that differ from rank to rank, as they were when last gathered.</summary>
internal sealed class RankFigures
{
    private static readonly Phase[] Stepping = [Phase.Assemble, Phase.Solve, Phase.Adapt, Phase.Other];

    private static readonly (string Name, Phase[] Parts)[] Timed =
    [
        ("total", Enum.GetValues<Phase>()),
        ("setup", [Phase.Setup]),
        ("stepping", Stepping),
        ("assemble", [Phase.Assemble]),
        ("solve", [Phase.Solve]),
        ("adapt", [Phase.Adapt]),
        ("output", [Phase.Output]),
    ];

    private static readonly int Count = Enum.GetValues<Figure>().Length + 2 * Timed.Length;

    private readonly double[] sums = new double[Count];

    // The greatest of each figure, and then of its negative.
    private readonly double[] extremes = new double[2 * Count];

    public enum Figure
    {
        Cells,
        PeakMemory,
        RanksPerCore,
        Messages,
        Bytes,
        Reductions,
    }

    /// <summary>Each phase's seconds, and those of them that went to waiting for other ranks.</summary>
    public IEnumerable<(string Name, Spread Seconds, Spread Waiting)> Phases =>
        Timed.Select((phase, i) => (phase.Name, At(PlaceOf(i)), At(PlaceOf(i) + 1)));

    public Spread this[Figure figure] => At((int)figure);

    /// <summary>Collective, at the cost of two reductions.</summary>
    public void Gather(int ownedCells)
    {
        Profile profile = Profile.Current;
        Array.Clear(sums);
        sums[(int)Figure.Cells] = ownedCells;
        sums[(int)Figure.PeakMemory] = MpiLibrary.PeakMemory;
        sums[(int)Figure.RanksPerCore] = (double)MpiLibrary.RanksOnNode / MpiLibrary.CoresOnNode;
        (sums[(int)Figure.Messages], sums[(int)Figure.Bytes], sums[(int)Figure.Reductions]) = profile.Traffic;
        for (int i = 0; i < Timed.Length; i++)
        {
            foreach (Phase part in Timed[i].Parts)
            {
                sums[PlaceOf(i)] += profile.Seconds(part);
                sums[PlaceOf(i) + 1] += profile.Waited(part);
            }
        }

        for (int i = 0; i < Count; i++)
        {
            (extremes[i], extremes[Count + i]) = (sums[i], -sums[i]);
        }

        Team.Sum(sums);
        Team.Max(extremes);
    }

    private static int PlaceOf(int phase) => Count - 2 * (Timed.Length - phase);

    private Spread At(int place) => new(-extremes[Count + place], sums[place] / Team.Size, extremes[place]);
}
