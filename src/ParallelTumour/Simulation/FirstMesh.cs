using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation.Nodal;

namespace ParallelTumour.Simulation;

/// <summary>The size of an adaptive case's first mesh, found in seconds however large it is.</summary>
internal static class FirstMesh
{
    private const double MostCellsToBuild = 1e5;

    /// <summary>Collective. Null unless [adapt] gives the size of the cells on a diffuse interface.</summary>
    /// <param name="readWith">Reads the same case with further overrides.</param>
    public static double? ForecastCells(Problem problem, Func<string[], Problem> readWith)
    {
        if (problem.Model is not NodalModel { Sizes: { Interface: < double.PositiveInfinity } sizes } model)
        {
            return null;
        }

        MeshSize size = model.Estimate().Mesh;
        int doublings = (int)Math.Ceiling(Math.Log2(size.Cells / MostCellsToBuild) / size.Dimension);
        NodalModel coarse = doublings > 0 ? (NodalModel)readWith(Coarser(problem, doublings)).Model : model;

        var start = new InitialState(model);
        var indicator = new InterfaceIndicator(model);
        double[] values = new double[model.AllFields.Length];
        double Field(Point point)
        {
            start.Evaluate(point, values);
            return indicator.At(values);
        }

        using Sites.Visit guess = model.Environment.GuessMaps();
        Forest forest = coarse.MeshSource.Build();

        // The indicator of clones is relative to their greatest values, which every rank must know beforehand.
        Point[] vertices = [.. forest.Vertices.ToArray().Select(vertex => vertex.Position)];
        Array.ForEach(Team.AllGather<Point>(vertices), point => Field(point));
        return new CellForecast(sizes, model.Interface, model.InitialShape, Field).Count(forest, size.Cells);
    }

    /// <summary>The overrides that double the size of the base cells so often. A file's own cells stay.</summary>
    private static string[] Coarser(Problem problem, int doublings)
    {
        CaseTable mesh = problem.Case.Root.Table("mesh");
        int refinements = mesh.WholeNumber("refine", 0, int.MaxValue, fallback: 0);
        double factor = Math.ScaleB(1, Math.Max(0, doublings - refinements));
        string refine = $"mesh.refine={Math.Max(0, refinements - doublings)}";
        if (mesh.Has("cells"))
        {
            IEnumerable<double> cells = mesh.Numbers("cells", Bound.Any, 1, 3)
                .Select(count => Math.Ceiling(count / factor));
            return [refine, $"mesh.cells=[{string.Join(',', cells)}]"];
        }

        return mesh.Has("size") ? [refine, $"mesh.size={factor * mesh.Number("size", Bound.Any)}"] : [refine];
    }
}
