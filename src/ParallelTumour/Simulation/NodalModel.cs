using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using ParallelTumour.Storage;

namespace ParallelTumour.Simulation;

/// <param name="Name">Its name in ParaView.</param>
/// <param name="IsConserved">Whether a change of mesh must keep its integral.</param>
public sealed record Field(string Name, bool IsConserved = false);

/// <summary>
/// A model whose state is a few values at each vertex. It says what they start as and how a step changes them, and gets
/// boxes and Gmsh meshes, adaptivity, output and checkpoints from the core.
/// </summary>
public abstract class NodalModel : Model
{
    protected NodalModel(CaseTable root)
    {
        MeshSource = new MeshSource(root);
        Sizes = CellSizes.Read(root);
        Solver = new SolverSettings(root);
    }

    public SolverSettings Solver { get; }

    public abstract IReadOnlyList<Field> Fields { get; }

    /// <summary>What an adaptive mesh follows.</summary>
    public abstract Band Interface { get; }

    /// <summary>Whether the case has [adapt].</summary>
    public bool IsAdaptive => Sizes is not null;

    internal MeshSource MeshSource { get; }

    internal CellSizes? Sizes { get; }

    internal override bool EstimatesErrors => true;

    /// <summary>
    /// Whether time.tolerance bounds this field's error. Say no for a field without a time derivative: it follows from
    /// the others, and may jump however short the step.
    /// </summary>
    public virtual bool ControlsStep(int field) => field == Interface.Field;

    /// <summary>A function that changes sign at the first interface, and is not flat away from it.</summary>
    public abstract double InitialShape(Point point);

    /// <summary>The value of each field at time 0. It may throw an <see cref="InputException"/> on any rank.</summary>
    public abstract void Initialise(Point point, Span<double> values);

    /// <summary>Collective. The scheme on one mesh. It is made anew whenever the mesh changes.</summary>
    public abstract INodalScheme Discretise(P1Space space);

    internal override ResourceEstimate Estimate() => Estimate(MeshSource.Measure());

    /// <summary>The constants are fitted to peak memory on boxes.</summary>
    internal ResourceEstimate Estimate(MeshSize size) =>
        new(size, size.Vertices * Fields.Count, size.Cells * 200 + size.Vertices * (300 + 300 * Fields.Count));

    internal override InputException MeshError(string problem) => MeshSource.Error(problem);

    internal override IEvolution Start() => NodalEvolution.Start(this);

    internal override IEvolution Resume(SavedState state) => NodalEvolution.Resume(this, state);
}

/// <summary>
/// A <see cref="NodalModel"/> on one mesh. It keeps no state between steps. Every member is collective.
/// </summary>
public interface INodalScheme : IDisposable
{
    /// <summary>Fills in whatever fields follow from the others at time 0, and checks the start.</summary>
    void Start(double[][] fields) { }

    /// <summary>
    /// Computes the owned rows of <paramref name="next"/>, the fields at time + step, which hold an extrapolated guess.
    /// </summary>
    /// <exception cref="SolverException">On every rank.</exception>
    void Step(double time, double step, double[][] old, double[][] next);

    /// <summary>The model's columns of diagnostics.csv.</summary>
    IEnumerable<(string Name, double Value)> Diagnose(double[][] fields);

    /// <summary>
    /// Fields for ParaView that follow from the state, such as a pressure. Only owned values are read.
    /// </summary>
    IEnumerable<(string Name, double[] Values)> Derive(double[][] fields) => [];
}
