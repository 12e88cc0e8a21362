using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// The two ways in which a diffuse interface goes wrong without failing: its cells are so large that they shape it, or
/// its steps so long that the splitting holds it back. Each is reported once in a run. The checks are collective, and
/// pass over all cells, so call them with the diagnostics rather than in every step.
/// </summary>
/// <param name="largestDiameter">Of the cells that still resolve an interface of the model's epsilon.</param>
public sealed class InterfaceWarnings(NodalModel model, P1Space space, double largestDiameter)
{
    // The relative error of the surface tension, over the square of the share of the interface that one cell spans. It
    // is 2/15 for a profile of tanh, and 1/6 for a sine.
    private const double TensionError = 0.15;

    private const double ToleratedSlowing = 0.2;

    private readonly Mesh mesh = space.Mesh;
    private readonly Band band = model.Interface;

    private double Middle => (band.Low + band.High) / 2;

    /// <summary>Checks the cells on the interface.</summary>
    public void Check(double[][] fields)
    {
        double[] field = fields[band.Field];
        double middle = Middle;
        (double diameter, double jump, Point place) = (0, 0, default);
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            (double least, double most) = (double.MaxValue, double.MinValue);
            foreach (int vertex in mesh.Cell(cell))
            {
                (least, most) = (double.MinNative(least, field[vertex]), double.MaxNative(most, field[vertex]));
            }

            if (least <= middle && most > middle)
            {
                diameter = Math.Max(diameter, mesh.Geometry(cell).Diameter);
                (jump, place) = most - least > jump ? (most - least, mesh.Geometry(cell).Centre) : (jump, place);
            }
        }

        diameter = Team.Max(diameter);
        if (!CellSizes.Fits(diameter, largestDiameter))
        {
            (jump, place) = Places.OfLargest(jump, place);
            double share = jump / (model.PurePhases.Tumour - model.PurePhases.Healthy);
            Notices.Warn(
                "coarse interface",
                $"the mesh is too coarse for epsilon: cells on the interface have diameters up to {diameter:G3}, and "
                    + $"above {largestDiameter:G3} the mesh shapes it. Near {Places.Describe(place, mesh.Dimension)} "
                    + $"its surface tension is off by about {100 * TensionError * share * share:G2} %, which can hold "
                    + "it in place or seed false fingers. Set adapt.interface below that, or raise parameters.epsilon."
            );
        }
    }

    /// <summary>
    /// Checks the step of a scheme that takes the concave part of its potential from the old time. At first order that
    /// adds friction to the interface, which slows a wave on it by the factor 1 + friction × step.
    /// </summary>
    /// <param name="friction">For a wavenumber. It is asked for that of the tumour's longest wave, mode 2.</param>
    public void CheckSplitting(double[][] fields, Func<double, double> friction)
    {
        if (model.Timetable.Order > 1)
        {
            return;
        }

        var tumour = new LevelSet(mesh, fields[band.Field], Middle);
        double radius = mesh.BodyDimension * tumour.Volume / tumour.Surface;
        double drag = model.Timetable.Step * friction(mesh.Dimension > 1 ? 2 / radius : 0);
        if (tumour.Surface > 0 && drag / (1 + drag) > ToleratedSlowing)
        {
            double enough = model.Timetable.Step / drag / 19;
            Notices.Warn(
                "splitting",
                "the step is so long that the splitting holds the interface back: on the tumour of radius "
                    + $"{radius:G2} near {Places.Describe(tumour.Centroid, mesh.Dimension)}, changes of shape are "
                    + $"about {100 * drag / (1 + drag):F0} % too slow. Set time.order = 2, or for 5 % set "
                    + $"time.step = {enough:g1}."
            );
        }
    }
}
