using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>What the two schemes share: what they report, and what they do with vanishing densities.</summary>
internal abstract class HeleShawScheme : INodalScheme
{
    private readonly double floor;
    private readonly Death death;
    private readonly double[][] start = new double[1][];

    protected HeleShawScheme(HeleShawModel model, P1Space space, bool varyingDiffusion)
    {
        Laws = model.Laws;
        death = new Death(model.Growth.Death, space);
        Growth = new GrowthLaw(model.Growth, death, Laws, space.Graph);
        Space = space;
        floor = model.Floor;
        IsMonotone = space.KeepsMaximumPrinciple(varyingDiffusion);
        if (!IsMonotone)
        {
            Notices.Warn(
                "obtuse",
                "the mesh has obtuse cells, which void the maximum principle: the density may leave its bounds. "
                    + "Boxes have none, unless they are adapted in 3D or their cells are not square."
            );
        }
    }

    protected ConstitutiveLaws Laws { get; }

    protected GrowthLaw Growth { get; }

    protected P1Space Space { get; }

    /// <summary>Whether the scheme's exact solution keeps its bounds on this mesh.</summary>
    protected bool IsMonotone { get; }

    /// <summary>
    /// 1, unless the whole tumour has shrunk to less than a hundredth. Errors are measured against it.
    /// </summary>
    protected double Scale { get; private set; } = 1;

    public void Step(in TimeStep step, double[][] next)
    {
        Growth.Refresh();
        double[]? survivors = death.Survivors(step.Old[0], step.Length);
        if (survivors is null && IsMonotone && step.Origin[0] != step.Old[0])
        {
            Positivity.Restore(Space, step.Origin[0]);
        }

        start[0] = survivors ?? step.Old[0];
        survivors?.CopyTo(next[0], 0);
        double greatest = Space.Max(start[0]);
        Scale = greatest > 0 ? Math.Clamp(100 * greatest, 1e-100, 1) : 1;
        Solve(
            survivors is null
                ? new(start, step.Origin[0], step.Lagged[0], step.Tau)
                : new(start, survivors, survivors, step.Length),
            next
        );

        // After the first step only the front's advance is cut off, so that no treatment can end in a cure by it.
        Lanes isFirst = step.Start == 0 ? 1 : 0;
        for (int row = 0; row < Space.Graph.PaddedRows; row += Count)
        {
            // On a monotone mesh, a negative density can only be the solver's error.
            Lanes density = Load(next[0], row);
            Lanes least = IfPositive(isFirst, floor * Scale, IfPositive(Abs(Load(step.Old[0], row)), 0, floor * Scale));
            IfPositive((IsMonotone ? density : Abs(density)) - least, density, 0).Store(next[0], row);
        }
    }

    public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) =>
        [
            ("mass", Space.Integrate(i => fields[0][i])),
            .. new LevelSet(Space.Mesh, fields[0], 0.5).Columns,
            ("density_min", Space.Min(fields[0])),
            ("density_max", Space.Max(fields[0])),
            ("pressure_max", Space.Max(Pressures(fields[0]))),
        ];

    public IEnumerable<(string Name, double[] Values)> Derive(double[][] fields) =>
        [("pressure", Pressures(fields[0]))];

    public abstract void Dispose();

    protected abstract void Solve(in Weights step, double[][] next);

    private double[] Pressures(double[] density)
    {
        double[] pressure = Space.Graph.NewField();
        for (int row = 0; row < pressure.Length; row += Count)
        {
            Laws.Pressure(Load(density, row)).Store(pressure, row);
        }

        return pressure;
    }

    /// <summary>The density as a step sees it: see <see cref="TimeStep"/>.</summary>
    protected readonly record struct Weights(double[][] Old, double[] Origin, double[] Lagged, double Tau);
}
