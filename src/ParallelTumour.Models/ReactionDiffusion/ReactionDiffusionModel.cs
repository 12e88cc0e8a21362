using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;

namespace ParallelTumour.Models.ReactionDiffusion;

/// <summary>Species and nothing else, so the core takes the whole step. One of them is the tumour.</summary>
internal sealed class ReactionDiffusionModel : NodalModel
{
    // A front is pulled by its tail, so the fine zone reaches down to this share of the threshold.
    private const double Trace = 1e-10;

    private readonly int tumour;

    public ReactionDiffusionModel(CaseTable root)
        : base(root)
    {
        Threshold = root.Table("parameters").Number("threshold", Bound.Positive, 0.5);
        tumour = Array.FindIndex(Species, one => one.Name == Biology.Species.Tumour);
        if (tumour < 0)
        {
            throw root.Error("species", "the reaction-diffusion model needs a section [species.tumour].");
        }

        // Coarse cells would carry lesser traces far ahead of the front, where they would grow into tumours.
        Species[tumour].Floor = IsAdaptive ? Interface.Low / 10 : 0;
    }

    public override IReadOnlyList<Field> Fields => [];

    public override Band Interface =>
        new(tumour, Low: Trace * Threshold, High: Math.Max(0.95, 1.9 * Threshold), Margin: 6);

    public override int HighestOrder => 2;

    internal override double Threshold { get; }

    public override double InitialShape(Point point) =>
        Species[tumour].Outline?.At(point)
        ?? Math.Log(Math.Max(Species[tumour].InitialValue(point), double.Epsilon) / Interface.Low);

    public override void Initialise(Point point, Span<double> values) { }

    public override INodalScheme Discretise(P1Space space) => new Scheme(space, tumour, Threshold);

    private sealed class Scheme(P1Space space, int tumour, double threshold) : INodalScheme
    {
        public void Step(in TimeStep step, double[][] next) { }

        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) =>
            new LevelSet(space.Mesh, fields[tumour], threshold).Columns;

        public void Dispose() { }
    }
}
