using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.CellProblem;

/// <summary>The permeability of a periodic microstructure (Collis, Hubbard and O'Dea): what a case says.</summary>
internal sealed class CellProblemModel : Model
{
    private readonly MeshSource source;
    private readonly FluidRegion fluid;
    private readonly Viscosities viscosities;
    private readonly int degree;
    private readonly string method;
    private readonly double tolerance;
    private readonly bool isBox;

    public CellProblemModel(CaseTable root)
    {
        CaseTable given = root.Table("parameters");
        CaseTable solver = root.Table("solver");
        MeshSource.RefuseSymmetry(root);
        source = new MeshSource(root);
        isBox = !root.Table("mesh").Has("file");
        viscosities = new(
            given.Number("mixture_viscosity", Bound.Positive, 1),
            given.Number("fluid_viscosity", Bound.Positive, 1)
        );
        fluid = new FluidRegion(given, mayBeGroup: !isBox);
        degree = given.WholeNumber("degree", 1, 3, fallback: 2);
        method = solver.Choice("method", ["automatic", "iterative", "direct"], "automatic");
        tolerance = solver.Number("tolerance", Bound.Between(1e-14, 0.1), 1e-6);
    }

    internal override bool IsSteady => true;

    /// <summary>The constants are fitted to peak memory. The cells of a box share their matrices.</summary>
    internal override ResourceEstimate Estimate()
    {
        MeshSize size = source.Measure();
        int dimension =
            size.Dimension >= 2
                ? size.Dimension
                : throw source.Error("the cell problem needs 2 or 3 dimensions, found 1.");
        double perCell =
            dimension * new LagrangeBasis(dimension, degree).Count + new LagrangeBasis(dimension, degree - 1).Count;
        double unknowns = size.Cells * perCell;
        double entries = unknowns * perCell * (dimension + 2);
        double factors =
            100 * entries + (dimension == 2 ? 150 * unknowns * Math.Log2(unknowns) : 350 * Math.Pow(unknowns, 4.0 / 3));
        double bytes = 4000 * size.Cells + 200 * unknowns + (isBox ? 0 : 11 * entries);
        return new(size, unknowns, bytes + (IsDirect(dimension, unknowns) ? factors : 0));
    }

    internal override InputException MeshError(string problem) => source.Error(problem);

    internal override IEvolution Start()
    {
        ResourceEstimate size = Estimate();
        var domain = new Domain(source.Build(), sortsCells: true);
        Faces faces = FaceMatching.Periodic(domain.Mesh, source.Error);
        Microstructure cell = fluid.Locate(faces);
        using var solver = new StokesSolver(
            new StokesForm(cell, viscosities, degree),
            IsDirect(faces.Dimension, size.Unknowns),
            tolerance
        );
        return new CellSolution(domain, solver);
    }

    internal override long CheckStart(Problem problem)
    {
        var domain = new Domain(source.Build());
        Faces faces = FaceMatching.Periodic(domain.Mesh, source.Error);
        fluid.Locate(faces);
        return domain.Mesh.TotalCells;
    }

    internal override IEvolution Resume(SavedState state) => Start();

    private bool IsDirect(int dimension, double unknowns) =>
        method == "automatic" ? unknowns <= (dimension == 2 ? 20_000 : 10_000) : method == "direct";
}

internal sealed record Viscosities(double Mixture, double Fluid);
