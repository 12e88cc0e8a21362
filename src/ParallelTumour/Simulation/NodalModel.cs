using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Solvers;

namespace ParallelTumour.Simulation;

/// <param name="Name">Its name in ParaView.</param>
/// <param name="IsConserved">Whether a change of mesh must keep its integral.</param>
public sealed record Field(string Name, bool IsConserved = false);

/// <summary>
/// A model whose state is a few values at each vertex. It says what they start as and how a step changes them, and gets
/// boxes and Gmsh meshes, adaptivity, species, schedules, output and checkpoints from the core.
/// </summary>
public abstract class NodalModel : Model
{
    protected NodalModel(CaseTable root)
        : this(root, needsMesh: true) { }

    private protected NodalModel(CaseTable root, bool needsMesh)
    {
        MeshSource = new MeshSource(root, isOptional: !needsMesh);
        Sizes = CellSizes.ReadForFields(root);
        Warnings = new TumourWarnings(this, root);
        Solver = new SolverSettings(root);
        Environment = Microenvironment.Of(root);
        Species = [.. root.Table("species").Keys.Select(name => new Species(root, name))];
    }

    public SolverSettings Solver { get; }

    public abstract IReadOnlyList<Field> Fields { get; }

    /// <summary>What an adaptive mesh follows.</summary>
    public abstract Band Interface { get; }

    /// <summary>Whether the case has [adapt].</summary>
    public bool IsAdaptive => Sizes is not null;

    /// <summary>
    /// The values of the <see cref="Interface"/>'s field in healthy tissue and in pure tumour. They map it to the
    /// tumour fraction, which expressions call "tumour", and which reports, exports and fits use. By default they are
    /// 0 and 1, or -1 and 1 if the interface reaches below 0.
    /// </summary>
    public virtual (double Healthy, double Tumour) PurePhases => (Interface.Low < 0 ? -1 : 0, 1);

    /// <summary>The tumour fraction at the tumour's edge.</summary>
    internal virtual double Threshold => 0.5;

    internal override TumourFraction Tumour =>
        Array.Find(AllFields[..Fields.Count], one => Spelling.Same(one.Name, Biology.Species.Tumour)) is { } named
        && named != AllFields[Interface.Field]
            ? new(named.Name)
            : new(AllFields[Interface.Field].Name, PurePhases.Healthy, PurePhases.Tumour, Threshold);

    internal override Microenvironment Environment { get; }

    internal Species[] Species { get; }

    /// <summary>The model's own fields, and then the species.</summary>
    internal Field[] AllFields => [.. Fields, .. Species.Select(one => new Field(one.Name, IsConserved: true))];

    /// <summary>Null if the case has no species.</summary>
    internal SpeciesSet? SpeciesSet { get; private set; }

    /// <summary>
    /// The species that make up the tumour, by their places among all fields, if an adaptive mesh is to follow those.
    /// See <see cref="Nodal.InterfaceIndicator"/>.
    /// </summary>
    internal virtual int[] Clones => [];

    internal Timetable Timetable { get; private set; } = Timetable.Steady;

    internal MeshSource MeshSource { get; }

    internal CellSizes? Sizes { get; }

    internal TumourWarnings Warnings { get; }

    internal override bool EstimatesErrors => true;

    /// <summary>
    /// Whether time.tolerance bounds this field's error. Say no for a field without a time derivative: it follows from
    /// the others, and may jump however short the step.
    /// </summary>
    public virtual bool ControlsStep(int field) => field == Interface.Field;

    /// <summary>
    /// The values that a field may have. A schedule cannot set it to others, and <see cref="TimeStep.Lagged"/> keeps to
    /// them.
    /// </summary>
    public virtual Bound RangeOf(int field) => Bound.Any;

    /// <summary>A function that changes sign at the first interface, and is not flat away from it.</summary>
    public abstract double InitialShape(Point point);

    /// <summary>The value of each field at time 0. It may throw an <see cref="InputException"/> on any rank.</summary>
    public abstract void Initialise(Point point, Span<double> values);

    /// <summary>Collective. The scheme on one mesh. It is made anew whenever the mesh changes.</summary>
    public abstract INodalScheme Discretise(P1Space space);

    internal override void Complete(Timetable timetable)
    {
        Timetable = timetable;
        List<FieldName> names = [.. AllFields.Select((field, i) => new FieldName(Spelling.Normal(field.Name), i))];
        foreach (Field field in Fields)
        {
            Environment.Vocabulary.Reserve(field.Name, "a field of the model");
        }

        if (Interface.Field < Fields.Count && !Fields.Any(field => Spelling.Same(field.Name, Biology.Species.Tumour)))
        {
            (double healthy, double tumour) = PurePhases;
            Environment.Vocabulary.Reserve(Biology.Species.Tumour, "the model's tumour fraction");
            names.Add(new FieldName(Biology.Species.Tumour, Interface.Field, healthy, 1 / (tumour - healthy)));
        }

        Environment.Complete([.. names], field => field < Fields.Count ? RangeOf(field) : Bound.Any);
        SpeciesSet = Species.Length > 0 ? new(Species, Fields.Count, Environment, MeshSource.IsWellMixed) : null;
    }

    /// <summary>Collective. Both forms of Step have defaults, so the compiler cannot ask for one of them.</summary>
    internal INodalScheme CheckedScheme(P1Space space)
    {
        INodalScheme scheme = Discretise(space);
        return scheme
            .GetType()
            .GetInterfaceMap(typeof(INodalScheme))
            .TargetMethods.Any(method =>
                method.Name.EndsWith("Step", StringComparison.Ordinal) && method.DeclaringType != typeof(INodalScheme)
            )
            ? scheme
            : throw new InputException(
                $"the scheme {scheme.GetType().Name} has no method Step. Give it "
                    + "public void Step(in TimeStep step, double[][] next)."
            );
    }

    /// <summary>Collective. The number of the field that these values may replace on the owned vertices.</summary>
    internal int CheckWritable(string name, double[] values, Mesh mesh)
    {
        int field = Array.FindIndex(AllFields, field => Spelling.Same(field.Name, name));
        Bound range = field >= 0 && field < Fields.Count ? RangeOf(field) : Bound.Any;
        string? fault =
            field < 0 ? $"the fields that can be written are {string.Join(", ", AllFields.Select(one => one.Name))}"
            : values.Length != mesh.OwnedVertices ? $"expected {mesh.OwnedVertices} values, found {values.Length}"
            : Array.FindIndex(values, value => !range.Allows(value)) is >= 0 and var vertex
                ? $"expected {range.Description}, found {values[vertex]:G6} at {mesh.Position(vertex)}"
            : null;
        return Team.FirstFault(fault) is { } first ? throw new InputException($"cannot write {name}: {first}.") : field;
    }

    internal override ResourceEstimate Estimate() => Estimate(MeshSource.Measure());

    internal ResourceEstimate Estimate(MeshSize size) =>
        ResourceEstimate.OfNodal(size, Fields.Count, Species.Length, !MeshSource.IsFile, IsAdaptive);

    /// <summary>Holds the mesh in place of the run, if it is to outlive it.</summary>
    internal KeptMesh? Kept { get; set; }

    internal override InputException MeshError(string problem) => MeshSource.Error(problem);

    internal override IEvolution Start() => NodalEvolution.Start(this);

    internal override IEvolution Resume(SavedState state) => NodalEvolution.Resume(this, state);
}
