using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>The conditions ∂ₙu + u/a = g and V = Q − ∂ₙu + βκ at the points of one boundary.</summary>
internal sealed class BoundaryLaw(Parameters parameters, Surface surface)
{
    private readonly double[] speed = new double[surface.Points.Length];

    public Surface Surface => surface;

    public SurfaceFlow Flow { get; } = new(surface, parameters.Beta, parameters.Omega);

    /// <summary>The length a.</summary>
    public double Resistance => parameters.Resistance;

    /// <summary>Q at each point, for the caller to fill.</summary>
    public double[] Birth { get; } = new double[surface.Points.Length];

    /// <summary>g at each point.</summary>
    public double[] Supply { get; } = new double[surface.Points.Length];

    /// <summary>∂ₙu at each point, which solving for the pressure fills in.</summary>
    public double[] Flux { get; } = new double[surface.Points.Length];

    /// <summary>Follows the surface's points to where they are now.</summary>
    public void Refresh()
    {
        Flow.Refresh();
        for (int point = 0; point < Birth.Length; point++)
        {
            Supply[point] = parameters.Supply(Birth[point], Flow.Curvature(point));
        }
    }

    public double Pressure(int point) => Resistance * (Supply[point] - Flux[point]);

    public double Velocity(int point) => Birth[point] - Flux[point] + parameters.Beta * Flow.Curvature(point);

    /// <summary>
    /// Leaves the points' moves in <see cref="Flow"/>, and returns the longest across the surface and in any direction.
    /// </summary>
    public (double Across, double Longest) PlanMoves(double step)
    {
        for (int point = 0; point < speed.Length; point++)
        {
            speed[point] = Birth[point] - Flux[point];
        }

        return Flow.Solve(speed, step);
    }
}
