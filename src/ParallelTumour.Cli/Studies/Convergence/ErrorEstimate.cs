namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>
/// A result of the runs at one time: a number, or a field or shape, of which only distances are known.
/// </summary>
/// <param name="Change">From one run to another: a difference with its sign, or a distance.</param>
/// <param name="Size">What its errors are relative to.</param>
internal sealed record Observable(Func<Level, Level, double> Change, double Size, bool IsNumber);

/// <summary>What a cross of runs says about the error of one result.</summary>
internal sealed class ErrorEstimate
{
    // The changes along one line need show no order if they are below this share of the other line's error.
    private const double MinorShare = 0.2;

    private readonly Observable result;
    private readonly Level centre;
    private readonly Level basis;
    private readonly double beyondBasis;

    /// <param name="negligible">The relative change below which noise from solvers and adaptivity is expected.</param>
    public ErrorEstimate(Observable result, Cross cross, (double Step, double Mesh) highestOrders, double negligible)
    {
        this.result = result;
        centre = cross.Centre;
        Step = Along(cross.StepLine, level => level.Step, highestOrders.Step);
        Mesh = Along(cross.MeshLine, level => level.Mesh, highestOrders.Mesh);
        IsStepSettled = !cross.HasSteps || IsSettled(Step, Mesh);
        IsMeshSettled = !cross.HasMesh || IsSettled(Mesh, Step);
        if (IsConverged)
        {
            double coupling = result.IsNumber && cross.Diagonal is { } diagonal ? Coupling(diagonal) : 0;
            basis = centre;
            beyondBasis = Step.Remaining(centre.Step) + Mesh.Remaining(centre.Mesh) + coupling;
            BestError = Step.Uncertainty + Mesh.Uncertainty + Math.Abs(coupling) / 2;
        }
        else
        {
            // No extrapolation: the best is a run's own result.
            basis = BlamesMesh ? centre with { Mesh = Mesh.End } : centre with { Step = Step.End };
            BestError = Step.ErrorAt(basis.Step) + Mesh.ErrorAt(basis.Mesh);
        }

        Cross first = cross with { Centre = Level.Case };
        double byStep = Along(first.StepLine, level => level.Step, highestOrders.Step).Remaining(0);
        double byMesh = Along(first.MeshLine, level => level.Mesh, highestOrders.Mesh).Remaining(0);
        StepError = Math.Abs(byStep);
        MeshError = Math.Abs(result.IsNumber && IsConverged && cross.HasMesh ? ToBest(Level.Case) - byStep : byMesh);

        bool IsSettled(Trend trend, Trend other) =>
            trend.IsPlausible
            || trend.Largest <= negligible * result.Size
            || (other.IsPlausible && trend.Largest <= MinorShare * Math.Abs(other.Remaining(other.Start)));
    }

    public Trend Step { get; }

    public Trend Mesh { get; }

    public bool IsConverged => IsStepSettled && IsMeshSettled;

    /// <summary>Of a result that has not converged: whether the mesh is the greater cause.</summary>
    public bool BlamesMesh => !IsMeshSettled && (IsStepSettled || !(Step.Uncertainty > Mesh.Uncertainty));

    public double Size => result.Size;

    /// <summary>The error of the case as it stands.</summary>
    public double Error => ErrorOf(Level.Case);

    public double StepError { get; }

    public double MeshError { get; }

    public double BestError { get; }

    private bool IsStepSettled { get; }

    private bool IsMeshSettled { get; }

    /// <summary>The change from a run's result to the best one.</summary>
    public double ToBest(Level run) => (run == basis ? 0 : result.Change(run, basis)) + beyondBasis;

    public double ErrorOf(Level run) => Math.Abs(ToBest(run)) + BestError;

    /// <summary>The error to expect at a level if its two parts do not cancel.</summary>
    public double SumOfParts(Level level) => Step.ErrorAt(level.Step) + Mesh.ErrorAt(level.Mesh);

    /// <summary>An error as a share of the result's size.</summary>
    public double Relative(double error) => error == 0 ? 0 : error / Size;

    private Trend Along(Level[] line, Func<Level, int> halvings, double highestOrder) =>
        line is [var coarse, var middle, var fine]
            ? new(halvings(coarse), result.Change(coarse, middle), result.Change(middle, fine), highestOrder)
            : default;

    /// <summary>The term in the product of both errors: the mixed difference, extrapolated along each line.</summary>
    private double Coupling(Level diagonal)
    {
        double byStep = result.Change(centre, centre with { Step = diagonal.Step });
        double byMesh = result.Change(centre, centre with { Mesh = diagonal.Mesh });
        double mixed = result.Change(centre, diagonal) - byStep - byMesh;
        return mixed * Reach(Step, centre.Step, byStep) * Reach(Mesh, centre.Mesh, byMesh);

        static double Reach(Trend trend, int from, double change) =>
            trend.IsPlausible ? trend.Remaining(from) / change : 1;
    }
}
