using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// The two ways in which a diffuse interface goes wrong without failing: it lies in cells that are too large for it, or
/// it runs into a wall. Each is reported once in a run.
/// </summary>
/// <param name="largestDiameter">Of the cells that still resolve an interface of the model's epsilon.</param>
public sealed class InterfaceWarnings(NodalModel model, P1Space space, double largestDiameter)
{
    private readonly Mesh mesh = space.Mesh;
    private readonly Band band = model.Interface;
    private bool[]? touchedAtStart;

    private double Middle => (band.Low + band.High) / 2;

    /// <summary>
    /// Collective. It passes over all cells, so call it with the diagnostics rather than in every step.
    /// </summary>
    public void Check(double[][] fields)
    {
        CheckResolution(fields[band.Field]);
        CheckWalls(fields[band.Field]);
    }

    private void CheckResolution(double[] field)
    {
        double middle = Middle;
        double diameter = 0;
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            int inside = 0;
            foreach (int vertex in mesh.Cell(cell))
            {
                inside += field[vertex] > middle ? 1 : 0;
            }

            diameter =
                inside > 0 && inside <= mesh.Dimension ? Math.Max(diameter, mesh.Geometry(cell).Diameter) : diameter;
        }

        diameter = Team.Max(diameter);
        if (!CellSizes.Fits(diameter, largestDiameter))
        {
            Notices.Warn(
                "coarse interface",
                "the mesh is too coarse for epsilon: cells on the interface have diameters up to "
                    + $"{diameter:G3}, and above {largestDiameter:G3} the mesh distorts its motion. Set "
                    + "adapt.interface below that, or raise parameters.epsilon."
            );
        }
    }

    /// <summary>The start is judged from the case and not from the state, so that a resumed run judges alike.</summary>
    private void CheckWalls(double[] field)
    {
        touchedAtStart ??= Touched(vertex => model.InitialShape(mesh.Position(vertex)) >= 0);
        bool[] touched = Touched(vertex => field[vertex] > Middle);
        string[] reached =
        [
            .. Enumerable
                .Range(0, touched.Length)
                .Where(patch => touched[patch] && !touchedAtStart[patch] && !mesh.Labels.IsInner(patch))
                .Select(Describe),
        ];
        if (reached.Length > 0)
        {
            Notices.Warn(
                "wall",
                $"the tumour has reached {string.Join(" and ", reached)}, which it did not touch at the "
                    + "start. From here on it grows as if it met its mirror image there. Unless that is meant, "
                    + "use a larger domain."
            );
        }
    }

    private bool[] Touched(Func<int, bool> isInside)
    {
        double[] touched = new double[mesh.Labels.Patches.Length];
        Together.Try(() =>
        {
            foreach (BoundaryShare share in space.BoundaryShares().Where(share => isInside(share.Vertex)))
            {
                touched[share.Patch] = 1;
            }
        });
        Team.Max(touched);
        return Array.ConvertAll(touched, flag => flag > 0);
    }

    private string Describe(int patch) =>
        mesh.Labels.Patches[patch] is [var group, ..] ? $"the wall {group}" : "an unnamed wall";
}
