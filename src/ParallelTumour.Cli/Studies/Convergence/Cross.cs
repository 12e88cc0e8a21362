namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>How often a run has halved the case's step, and the size of its cells.</summary>
internal readonly record struct Level(int Step, int Mesh)
{
    /// <summary>The case as it stands.</summary>
    public static Level Case => default;

    public string Name => $"step-{Step}-mesh-{Mesh}";
}

/// <summary>
/// The runs that show the errors of one run, the centre: three steps on its mesh, and three meshes at its step. These
/// lines reach back to cheaper runs as far as they can.
/// </summary>
/// <param name="HasSteps">False for a steady model.</param>
/// <param name="HasMesh">False for ordinary differential equations.</param>
internal sealed record Cross(Level Centre, bool HasSteps, bool HasMesh)
{
    public Level[] StepLine => HasSteps ? [.. Line(Centre.Step).Select(step => Centre with { Step = step })] : [];

    public Level[] MeshLine => HasMesh ? [.. Line(Centre.Mesh).Select(mesh => Centre with { Mesh = mesh })] : [];

    /// <summary>The run off both lines, which shows how far the step's error depends on the mesh.</summary>
    public Level? Diagonal =>
        HasSteps && HasMesh ? new Level(Math.Abs(Centre.Step - 1), Math.Abs(Centre.Mesh - 1)) : null;

    /// <summary>The cheapest first.</summary>
    public IEnumerable<Level> Levels =>
        StepLine
            .Concat(MeshLine)
            .Append(Diagonal ?? Centre)
            .Distinct()
            .OrderBy(level => level.Mesh)
            .ThenBy(level => level.Step);

    private static IEnumerable<int> Line(int centre) => Enumerable.Range(Math.Max(0, centre - 2), 3);
}
