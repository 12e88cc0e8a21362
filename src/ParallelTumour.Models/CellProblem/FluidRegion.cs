using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// The key parameters.fluid: a physical group of the mesh, or an expression that is positive in the fluid.
/// </summary>
internal sealed class FluidRegion
{
    private const string Key = "fluid";

    private readonly CaseTable given;
    private readonly string text;
    private readonly bool mayBeGroup;

    public FluidRegion(CaseTable given, bool mayBeGroup)
    {
        this.given = given;
        this.mayBeGroup = mayBeGroup;
        const string Expected = "an expression in quotes, or the name of a physical group";
        text = $"{given.Value(Key, Expected, value => value is string or double)}";
        _ = mayBeGroup ? null : given.Formula(Key);
    }

    /// <summary>Collective. Refuses a microstructure that has no permeability.</summary>
    public Microstructure Locate(Faces faces)
    {
        Mesh mesh = faces.Mesh;
        double[] marks = new double[faces.Cells.Count];
        if (Labels.Named(mesh.Labels.Regions, text) is [_, ..] regions)
        {
            for (int cell = 0; cell < mesh.OwnedCells; cell++)
            {
                marks[cell] = regions.Contains(mesh.Regions[cell]) ? 1 : 0;
            }
        }
        else
        {
            Mark(mesh, Expression(mesh.Labels), marks);
        }

        faces.Cells.Update(marks);
        var microstructure = new Microstructure(faces, Array.ConvertAll(marks, mark => mark > 0));
        CheckResistance(microstructure);
        return microstructure;
    }

    private static void Mark(Mesh mesh, Formula formula, double[] marks)
    {
        long cut = 0;
        Together.Try(() =>
        {
            for (int cell = 0; cell < mesh.OwnedCells; cell++)
            {
                // Corners may lie on the interface, so the expression is asked just inside them.
                Simplex shape = mesh.Geometry(cell);
                marks[cell] = formula.At(shape.Centre);
                int inFluid = Enumerable
                    .Range(0, shape.Count)
                    .Count(i => formula.At(0.98 * shape.Corners[i] + 0.02 * shape.Centre) > 0);
                cut += inFluid == (marks[cell] > 0 ? shape.Count : 0) ? 0 : 1;
            }
        });
        if (Team.Sum(cut) is > 0 and long cells)
        {
            Notices.Warn(
                "interface",
                $"the interface does not lie on mesh faces: it cuts {cells:N0} cells. It becomes a "
                    + "staircase, along which nothing can slip, so the permeabilities stay too low however fine "
                    + "the mesh. Use a mesh that follows the interface."
            );
        }
    }

    private Formula Expression(Labels labels)
    {
        string groups = string.Join(", ", Labels.Names(labels.Regions));
        bool isName =
            text.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or ' ') && text is not ("x" or "y" or "z");
        return isName && mayBeGroup
            ? throw given.Error(
                Key,
                labels.WhyUnusable(text)
                    ?? $"the mesh has no physical group of cells \"{text}\". It has: "
                        + $"{(groups.Length > 0 ? groups : "none")}."
            )
            : given.Formula(Key);
    }

    /// <summary>
    /// A uniform flow meets no resistance if it is normal to no part of the interface: if it is a null vector of ∫ n
    /// nᵀ.
    /// </summary>
    private void CheckResistance(Microstructure cell)
    {
        int dimension = cell.Faces.Dimension;
        double[] moments = new double[dimension * dimension];
        foreach ((double measure, Point normal) in cell.Interface())
        {
            for (int i = 0; i < moments.Length; i++)
            {
                moments[i] += measure * normal[i / dimension] * normal[i % dimension];
            }
        }

        Team.Sum(moments);
        var resistance = Matrix<double>.Build.Dense(dimension, dimension, moments);
        if (resistance.Trace() == 0)
        {
            throw given.Error(
                Key,
                $"{(Team.Any(cell.IsFluid.Contains(true)) ? "every" : "no")} cell of the mesh is fluid, so "
                    + "there is no interface and no resistance to the flow in any direction. Expected both fluid "
                    + "and mixture."
            );
        }

        var axes = resistance.Evd(Symmetricity.Symmetric);
        if (axes.EigenValues[0].Real < 1e-10 * resistance.Trace())
        {
            Vector<double> free = axes.EigenVectors.Column(0);
            free = (free * Math.Sign(free[free.AbsoluteMaximumIndex()])).Map(part => Math.Round(part, 3) + 0.0);
            string direction = free.Maximum() == 1 ? $"{"xyz"[free.MaximumIndex()]}" : $"({string.Join(", ", free)})";
            throw given.Error(
                Key,
                $"the cell has no resistance in the direction {direction}: the interface is parallel to it "
                    + "everywhere, so both phases slip along together and the permeability is infinite. Expected "
                    + "an interface that faces every direction somewhere."
            );
        }
    }
}
