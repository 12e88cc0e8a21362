using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using ParallelTumour.Adaptivity;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>The cell diameters that would keep the error of every field within adapt.tolerance.</summary>
/// <param name="AtVertices">With ghosts.</param>
/// <param name="Excess">The largest ratio of a cell's diameter to the one that it should have.</param>
/// <param name="Demand">In proportion to the number of cells that these sizes ask for.</param>
/// <param name="Unresolved">A place where the finest cells allowed are much too large; or null.</param>
internal sealed record WantedSizes(double[] AtVertices, double Excess, double Demand, Point? Unresolved);

/// <summary>Judges a model's fields on one mesh by adapt.tolerance. Every call is collective.</summary>
/// <param name="limits">The diameter at which bisection stops, and one that no cell exceeds.</param>
/// <param name="judged">The fields as they were last judged.</param>
internal sealed class ErrorMonitor(
    NodalModel model,
    Mesh mesh,
    (double Finest, double Coarsest) limits,
    double[][] judged
)
{
    // A model's own fields have no units, so less than this is round-off. A species may be of any size.
    private const double LeastOwnSize = 1e-6;
    private const double LeastSpeciesSize = 1e-200;

    private readonly double tolerance = model.Sizes!.Tolerance!.Value;

    public double[][] Judged => judged;

    /// <summary>An estimate costs several steps, so it waits until some value has changed markedly.</summary>
    public bool IsDue(double[][] fields)
    {
        double[] sizes = SizesOf(fields);
        bool isDue = false;
        for (int field = 0; field < fields.Length && !isDue; field++)
        {
            (double[] now, double[] then) = (fields[field], judged[field]);
            double marked = Math.Sqrt(tolerance) * sizes[field];
            double trace = TraceOf(field) * sizes[field];
            for (int vertex = 0; vertex < mesh.OwnedVertices; vertex++)
            {
                isDue |=
                    Math.Abs(now[vertex] - then[vertex]) > double.MinNative(marked, Math.Abs(then[vertex]) + trace);
            }
        }

        return Team.Any(isDue);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public WantedSizes Judge(double[][] fields)
    {
        double[] errors = RelativeErrors(fields);
        double[] wanted = new double[judged[0].Length];
        Array.Fill(wanted, limits.Coarsest);
        (double excess, double demand, int unresolved) = (0, 0, -1);
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            // The error goes with the square of the diameter.
            double diameter = mesh.Geometry(cell).Diameter;
            double ideal = diameter * Math.Sqrt(tolerance / errors[cell]);
            double size = Math.Clamp(ideal, limits.Finest, limits.Coarsest);
            foreach (int vertex in mesh.Cell(cell))
            {
                wanted[vertex] = double.MinNative(wanted[vertex], size);
            }

            if (cell < mesh.OwnedCells)
            {
                double ratio = diameter / size;
                excess = double.MaxNative(excess, ratio);
                demand += ratio * (mesh.Dimension > 1 ? ratio : 1) * (mesh.Dimension > 2 ? ratio : 1);
                unresolved = diameter <= limits.Finest && diameter > 3 * ideal ? cell : unresolved;
            }
        }

        mesh.Halo.Update(wanted);
        foreach ((double[] now, double[] kept) in fields.Zip(judged))
        {
            now.CopyTo(kept, 0);
        }

        Point? place = Places.First(unresolved < 0 ? null : mesh.Geometry(unresolved).Centre);
        return new(wanted, Team.Max(excess), Team.Sum(demand), place);
    }

    /// <summary>For each cell, the largest of all fields.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] RelativeErrors(double[][] fields)
    {
        var error = new InterpolationError(mesh, fields);
        double[] sizes = SizesOf(fields);
        double[] errors = new double[mesh.CellCount];
        double[]? rim = null;
        for (int field = 0; field < fields.Length; field++)
        {
            // A pressure or potential may jump where the interface ends, and means nothing beyond. Other fields decide
            // there.
            bool mayJump = field < model.Fields.Count && field != model.Interface.Field && !model.ControlsStep(field);
            double[]? skipped = mayJump ? rim ??= Rim(fields[model.Interface.Field]) : null;
            double trace = TraceOf(field) * sizes[field];
            for (int cell = 0; cell < errors.Length; cell++)
            {
                if (skipped is null || Largest(skipped, cell) == 0)
                {
                    double size = double.MinNative(sizes[field], Largest(fields[field], cell) + trace);
                    errors[cell] = double.MaxNative(errors[cell], error.In(cell, field) / size);
                }
            }
        }

        return errors;
    }

    /// <summary>
    /// A front of cell density is pulled by its tail. So there the error counts against the local value, down to this
    /// share of the largest.
    /// </summary>
    private double TraceOf(int field) => IsInvasive(field) ? tolerance * tolerance : 1;

    private bool IsInvasive(int field) =>
        field < model.Fields.Count
            ? field == model.Interface.Field && model.PurePhases.Healthy == 0
            : model.Clones.Contains(field) || (model.SpeciesSet!.RenewsItself(field) && model.SpeciesSet[field].Moves);

    /// <summary>A species that cannot come back, such as a drug, is not followed as it fades.</summary>
    private double LeastSizeOf(int field) =>
        field < model.Fields.Count ? LeastOwnSize
        : IsInvasive(field) || model.SpeciesSet!.RenewsItself(field) || model.SpeciesSet[field].IsQuasiStatic
            ? LeastSpeciesSize
        : Math.Max(LeastSpeciesSize, model.SpeciesSet.Scale(field));

    private double[] SizesOf(double[][] fields)
    {
        double[] sizes =
        [
            .. fields.Select(
                (values, field) =>
                    Math.Max(
                        LeastSizeOf(field),
                        mesh.OwnedVertices > 0
                            ? Math.Abs(TensorPrimitives.MaxMagnitude<double>(values.AsSpan(0, mesh.OwnedVertices)))
                            : 0
                    )
            ),
        ];
        Team.Max(sizes);
        return sizes;
    }

    /// <summary>1 at the vertices outside the tumour, and within two cells of its interface.</summary>
    private double[] Rim(double[] field)
    {
        Band band = model.Interface;
        double[] near = Array.ConvertAll(field, value => band.Side(value) <= 0 ? 1.0 : 0);
        for (int layer = 0; layer < 2; layer++)
        {
            double[] wider = new double[near.Length];
            for (int cell = 0; cell < mesh.CellCount; cell++)
            {
                foreach (int vertex in Largest(near, cell) > 0 ? mesh.Cell(cell) : [])
                {
                    wider[vertex] = 1;
                }
            }

            mesh.Halo.Update(near = wider);
        }

        return near;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Largest(double[] values, int cell)
    {
        double largest = 0;
        foreach (int vertex in mesh.Cell(cell))
        {
            largest = double.MaxNative(largest, Math.Abs(values[vertex]));
        }

        return largest;
    }
}
