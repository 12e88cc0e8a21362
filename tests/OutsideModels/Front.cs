using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;

namespace OutsideModels;

/// <summary>A field called phi that lies in [0, 1], with a scheme whose author forgot its step.</summary>
internal sealed class Front(CaseTable root) : NodalModel(root)
{
    public override IReadOnlyList<Field> Fields { get; } = [new("phi")];

    public override Band Interface => new(0, 0.05, 0.95);

    public override double InitialShape(Point point) => point.X - 0.5;

    public override void Initialise(Point point, Span<double> values) => values[0] = point.X;

    public override INodalScheme Discretise(P1Space space) => HasStep ? new Resting(space) : new Unfinished();

    private bool HasStep { get; } = root.Table("parameters").Flag("has_step", true);

    private sealed class Unfinished : INodalScheme
    {
        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) => [];

        public void Dispose() { }
    }

    private sealed class Resting(P1Space space) : INodalScheme
    {
        public void Step(double time, double step, double[][] old, double[][] next) => old[0].CopyTo(next[0], 0);

        /// <summary>The integral of the slope along x, from the cells' geometry.</summary>
        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields)
        {
            Mesh mesh = space.Mesh;
            Span<double> rise = [0];
            for (int cell = 0; cell < mesh.OwnedCells; cell++)
            {
                for (int corner = 0; corner <= mesh.Dimension; corner++)
                {
                    rise[0] += mesh.Measure(cell) * mesh.Gradient(cell, corner).X * fields[0][mesh.Cell(cell)[corner]];
                }
            }

            ParallelTumour.Runtime.Together.Sum(rise);
            return [("rise", rise[0])];
        }

        public void Dispose() { }
    }
}
