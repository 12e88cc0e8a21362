using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;

namespace ParallelTumour.Models.Multiphase;

/// <summary>Tissue-scale growth under chemotherapy (Collis, Hubbard and O'Dea): what a case says.</summary>
internal sealed class MultiphaseModel : Model
{
    private readonly CaseTable root;
    private readonly MeshSource source;
    private readonly Boundaries<Side> sides;

    public MultiphaseModel(CaseTable root)
    {
        MeshSource.RefuseSymmetry(root);
        this.root = root;
        Environment = Microenvironment.Of(root);
        Environment.RefuseSpecies("multiphase");
        CaseTable given = root.Table("parameters");
        MediumIn = Medium.Read(given);
        Kinetics = new Kinetics(given);
        Degree = given.WholeNumber("degree", 0, 1, fallback: 0);
        source = new MeshSource(root);
        Solver = new SolverSettings(root);
        Initial = new Composition(root.Table("initial"));
        sides = new(root, ReadSide);
        if (sides.Conditions.All(side => side.Pressure is null))
        {
            throw NoPressure("");
        }
    }

    /// <summary>Collective. The medium in a number of dimensions.</summary>
    public Func<int, Medium> MediumIn { get; }

    public Kinetics Kinetics { get; }

    public int Degree { get; }

    public SolverSettings Solver { get; }

    public Composition Initial { get; }

    internal override bool EstimatesErrors => true;

    internal override Microenvironment Environment { get; }

    internal override TumourFraction Tumour => new("tumour");

    /// <summary>Collective. Also puts the coefficients on this space.</summary>
    public OpenBoundary OpenBoundaryOf(DiscontinuousSpace space)
    {
        Environment.MoveToCells(space.Faces.Mesh);
        var openBoundary = new OpenBoundary(
            space,
            sides.ByOuterPatch(space.Faces.Mesh, "multiphase"),
            Environment.Sites
        );
        return openBoundary.SealedPiece(space.Faces) is { } point
            ? throw NoPressure($" around the piece of the mesh that holds {point}")
            : openBoundary;
    }

    internal override void Complete(Timetable timetable)
    {
        Array.ForEach(Tissue.Names, name => Environment.Vocabulary.Reserve(name, "a field of the model"));
        Environment.Complete([.. Tissue.Names.Select((name, field) => new FieldName(name, field))], field =>
            field < Tissue.Fractions ? Bound.Between(0, 1) : Bound.NonNegative
        );
    }

    /// <summary>The constants are fitted to peak memory on boxes.</summary>
    internal override ResourceEstimate Estimate()
    {
        MeshSize size = source.Measure();
        int d =
            size.Dimension >= 2
                ? size.Dimension
                : throw source.Error("the multiphase model needs 2 or 3 dimensions, found 1.");
        (int nodes, int traces) = Degree == 0 ? (1, d + 1) : (d + 1, d * (d + 1));
        return new(
            size,
            size.Cells * (Tissue.Names.Length * nodes + traces / 2.0),
            size.Cells * (1200 + 300 * nodes + 90 * traces * traces)
        );
    }

    internal override InputException MeshError(string problem) => source.Error(problem);

    internal override IEvolution Start() => new MultiphaseEvolution(this, source.Build(), null);

    /// <summary>All that a start checks, without the cost of setting up the flow.</summary>
    internal override long CheckStart(Problem problem)
    {
        var domain = new Domain(source.Build());
        Faces faces = FaceMatching.Of(domain.Mesh);
        var space = new DiscontinuousSpace(faces, Degree);
        MediumIn(faces.Dimension);
        OpenBoundaryOf(space).MoveTo(0);
        Initial.Project(space, Environment.Sites);
        return domain.Mesh.TotalCells;
    }

    internal override IEvolution Resume(SavedState state) =>
        new MultiphaseEvolution(this, ForestTables.Load(state), state);

    private InputException NoPressure(string where) =>
        root.Error(
            "boundary",
            $"no boundary{where} has a pressure, so the flow is not determined and growing tissue has "
                + "nowhere to go. Give one to some part of the boundary, as in [boundary.all] pressure = 0."
        );

    private Side ReadSide(CaseTable side) =>
        new(side.Has("pressure") ? side.Formula("pressure") : null, new Composition(side, Initial));
}

/// <summary>A part of the boundary. Without a pressure it is a wall.</summary>
internal sealed record Side(Formula? Pressure, Composition Inflow);
