namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>A relative error to reach in some columns: which runs are within it, and where to refine next.</summary>
/// <param name="columns">Their estimates, from the cross around <paramref name="centre"/>.</param>
internal sealed class Target(double error, Level centre, ErrorEstimate[] columns)
{
    // An order that three runs show is trusted for this many halvings beyond them.
    private const int FarthestLeap = 2;

    public bool HasConverged => columns.All(column => column.IsConverged);

    /// <summary>A run whose two errors merely cancel does not count: with other parameters they would not.</summary>
    public bool IsMetBy(Level run) =>
        HasConverged
        && columns.All(column => column.Relative(Math.Max(column.ErrorOf(run), column.SumOfParts(run))) <= error);

    /// <summary>Halves whichever has the larger error, the step or the cells, as often as the orders predict.</summary>
    public Level Next()
    {
        if (Array.Find(columns, column => !column.IsConverged) is { } open)
        {
            return open.BlamesMesh
                ? centre with
                {
                    Mesh = open.Mesh.End + 1,
                }
                : centre with
                {
                    Step = open.Step.End + 1,
                };
        }

        for (Level level = centre; ; )
        {
            ErrorEstimate worst = columns.MaxBy(column => column.Relative(column.SumOfParts(level)))!;
            Level finer =
                worst.Mesh.ErrorAt(level.Mesh) > worst.Step.ErrorAt(level.Step)
                    ? level with
                    {
                        Mesh = level.Mesh + 1,
                    }
                    : level with
                    {
                        Step = level.Step + 1,
                    };
            bool isEnough = level != centre && worst.Relative(worst.SumOfParts(level)) <= error;
            if (isEnough || finer.Step > worst.Step.End + FarthestLeap || finer.Mesh > worst.Mesh.End + FarthestLeap)
            {
                return level;
            }

            level = finer;
        }
    }
}
