using ParallelTumour.Adaptivity;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// The flows that a unit force along each axis drives through a cell, and their means: the permeabilities.
/// </summary>
internal sealed class CellSolution : IEvolution
{
    private readonly Mesh mesh;
    private readonly List<OutputField> fields;
    private readonly List<(string, double)> columns = [];

    /// <summary>Collective.</summary>
    public CellSolution(Domain domain, StokesSolver solver)
    {
        Microstructure cells = solver.Form.Cells;
        mesh = domain.Mesh;
        int[] owned = [.. Enumerable.Range(0, mesh.OwnedCells)];
        int[] axes = [.. Enumerable.Range(0, mesh.Dimension)];
        fields = [new("fluid", Array.ConvertAll(owned, cell => cells.IsFluid[cell] ? 1.0 : 0), OnCells: true)];
        double[][] velocities = Array.ConvertAll(axes, SolveAlong);

        double volume = Team.Sum(owned.Sum(cell => mesh.Geometry(cell).Measure));
        columns.AddRange(
            from phase in Enumerable.Range(1, 2)
            from flow in axes
            from force in axes
            select (
                $"k{phase}_{"xyz"[flow]}{"xyz"[force]}",
                Mean(inFluid: phase == 2, cell => velocities[force][3 * cell + flow])
            )
        );
        columns.Add(("porosity", Mean(inFluid: false, _ => 1)));
        columns.Add(("interface_area", Team.Sum(cells.Interface().Sum(face => face.Measure))));

        double[] SolveAlong(int axis)
        {
            double[] solution = solver.Solve(
                solver.Form.Load(_ => new Point(axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0))
            );
            double[] velocity =
            [
                .. Enumerable
                    .Range(0, 3 * owned.Length)
                    .Select(i => i % 3 < axes.Length ? solver.MeanVelocity(solution, i / 3, i % 3) : 0),
            ];
            fields.Add(new($"velocity_{"xyz"[axis]}", velocity, OnCells: true, Components: 3));
            fields.Add(
                new(
                    $"pressure_{"xyz"[axis]}",
                    Array.ConvertAll(owned, cell => solver.MeanPressure(solution, cell)),
                    OnCells: true
                )
            );
            return velocity;
        }

        double Mean(bool inFluid, Func<int, double> value) =>
            Team.Sum(
                owned
                    .Where(cell => cells.IsFluid[cell] == inFluid)
                    .Sum(cell => mesh.Geometry(cell).Measure * value(cell))
            ) / volume;
    }

    public int OwnedCells => mesh.OwnedCells;

    public long TotalCells => mesh.TotalCells;

    public void Advance(double time, double step) => throw new InvalidOperationException("The cell problem is steady.");

    public IEnumerable<(string Name, double Value)> Diagnose() => columns;

    public Snapshot Snapshot() => new(mesh, fields);

    /// <summary>There is nothing to go on from: a resumed run solves again.</summary>
    public SavedState Save() => new();

    public void Dispose() { }
}
