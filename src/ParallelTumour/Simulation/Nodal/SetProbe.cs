using System.Numerics.Tensors;
using ParallelTumour.Biology;
using ParallelTumour.Expressions;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// Finds the coarse cells in which a set may put an interface between the vertices, such as a small seed. It encloses
/// the set's value over the cell by interval arithmetic.
/// </summary>
internal sealed class SetProbe
{
    private readonly NodalModel model;
    private readonly FieldName target;
    private readonly Expression expression;
    private readonly FieldName?[] fields;
    private readonly Enclosure[] variables;
    private readonly Enclosure[] parts;
    private readonly double low;
    private readonly double high;

    /// <summary>Collective.</summary>
    /// <param name="size">The greatest value of the field that is set.</param>
    public SetProbe(NodalModel model, Assignment assignment, double size)
    {
        this.model = model;
        (target, expression) = (assignment.Target, assignment.Value.Expression);
        fields = Array.ConvertAll(expression.Variables, model.Environment.Field);
        variables = Array.ConvertAll(expression.Variables, Anywhere);
        parts = new Enclosure[expression.Code.Length];
        (low, high) =
            model.Clones.Length == 0
                ? (model.Interface.Low, model.Interface.High)
                : (InterfaceIndicator.TraceOf(model, size > 0 ? size : double.MaxValue), double.PositiveInfinity);
    }

    /// <summary>Whether a set needs looking into: it depends on place, and changes what the mesh follows.</summary>
    public static bool Concerns(NodalModel model, Assignment assignment) =>
        assignment.Value.Expression.Variables.Any(model.Environment.IsOfPlace)
        && (assignment.Target.Field == model.Interface.Field || model.Clones.Contains(assignment.Target.Field));

    /// <param name="forest">Its first values are the fields.</param>
    public bool MayHideInterface(Forest forest, in Leaf leaf)
    {
        for (int i = 0; i < variables.Length; i++)
        {
            int axis = Array.IndexOf(["x", "y", "z"], expression.Variables[i]);
            for (int corner = 0; corner <= forest.Dimension && (axis >= 0 || fields[i] is not null); corner++)
            {
                int vertex = leaf.Corners[corner];
                var value = new Enclosure(
                    fields[i] is { } field
                        ? (forest.Values(vertex)[field.Field] - field.Offset) * field.Scale
                        : forest.Vertices[vertex].Position[axis]
                );
                variables[i] = corner == 0 ? value : variables[i].With(value);
            }
        }

        expression.Enclose(variables, parts);
        (double least, double most) = (
            target.Offset + parts[^1].Low / target.Scale,
            target.Offset + parts[^1].High / target.Scale
        );
        return most > low && least < high && most - least > 1e-3 * Math.Abs(most);
    }

    /// <summary>The range of a map over the whole mesh, or the present value of a number.</summary>
    private Enclosure Anywhere(string name)
    {
        if (model.Environment.Map(name) is not { } map)
        {
            return new(Array.Find(model.Environment.Numbers, number => number.Name == name)?.Value ?? 0);
        }

        double[] values = model.Environment.Sites.Map(name)!;
        return map.IsLabel
            ? new(0, 1)
            : new(Team.Min(TensorPrimitives.Min<double>(values)), Team.Max(TensorPrimitives.Max<double>(values)));
    }
}
