using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Solvers;

namespace ParallelTumour.Models.ReactionDiffusion;

/// <summary>A model that is its species. One of them is the tumour, or else a definition is.</summary>
internal sealed class ReactionDiffusionModel : NodalModel
{
    private const string Name = Biology.Species.Tumour;

    private readonly CaseTable root;

    // Null where the tumour is a species.
    private readonly Coefficient? definition;

    public ReactionDiffusionModel(CaseTable root)
        : base(root, needsMesh: false)
    {
        this.root = root;
        Threshold = root.Table("parameters").Number("threshold", Bound.Positive, 0.5);
        if (Environment.Vocabulary.Definitions.GetValueOrDefault(Name) is { } defined)
        {
            definition = new Coefficient(root.Table("define"), Name, Bound.Any, defined.Text);
        }

        string[] parts = definition?.Expression.Variables ?? [Name];
        Clones = [.. Enumerable.Range(0, Species.Length).Where(i => parts.Contains(Species[i].Variable))];
        if (Clones.Length == 0)
        {
            throw root.Error(
                "species",
                "the reaction-diffusion model needs a section [species.tumour], or a tumour under [define] that is "
                    + "made of species."
            );
        }
    }

    public override IReadOnlyList<Field> Fields => [];

    public override Band Interface => InterfaceIndicator.BandOfClones with { Field = Clones[0] };

    public override int HighestOrder => 2;

    internal override double Threshold { get; }

    internal override int[] Clones { get; }

    internal override TumourFraction Tumour => new(Name, Threshold: Threshold);

    public override double InitialShape(Point point)
    {
        double sum = 0;
        foreach (int clone in Clones)
        {
            sum += Math.Abs(Species[clone].InitialValue(point));
        }

        return Species[Clones[0]].Outline?.At(point)
            ?? Math.Log(Math.Max(sum, 1e-300) / (InterfaceIndicator.Trace * Threshold));
    }

    public override void Initialise(Point point, Span<double> values) { }

    public override INodalScheme Discretise(P1Space space) => new Outlines(this, space);

    internal override void Complete(Timetable timetable)
    {
        base.Complete(timetable);
        string? spatial = !MeshSource.IsWellMixed
            ? null
            : Array.Find(Species, one => one.Moves)?.Section.Name
                ?? Array.Find(["adapt", "boundary", "maps", "probes"], root.Has)
                ?? Environment
                    .Vocabulary.Expressions.FirstOrDefault(one => one.Variables.Any(Environment.IsOfPlace))
                    ?.Text;
        if (spatial is not null)
        {
            throw root.Error(
                "mesh",
                $"this section is missing. A case without it is well mixed, but {spatial} needs places."
            );
        }
    }

    /// <summary>The model has no fields of its own to step. It says where the tumour is.</summary>
    private sealed class Outlines(ReactionDiffusionModel model, P1Space space) : INodalScheme
    {
        public void Step(in TimeStep step, double[][] next) { }

        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields)
        {
            double[] tumour = TumourIn(fields);
            var columns = new LevelSet(space.Mesh, tumour, model.Threshold).Columns;
            return model.definition is null ? columns : [.. columns, (Name, space.Integrate(i => tumour[i]))];
        }

        public IEnumerable<(string Name, double[] Values)> Derive(double[][] fields) =>
            model.definition is null ? [] : [(Name, TumourIn(fields))];

        public void Dispose() { }

        private double[] TumourIn(double[][] fields)
        {
            model.definition?.Estimate(fields);
            return model.definition is { } defined ? [.. defined.Values] : fields[model.Clones[0]];
        }
    }
}
