using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>
/// A basis of the Raviart-Thomas vector fields of degree 0 or 1 on one cell. With xᵢ the corner opposite face i, the
/// field x − xᵢ crosses that face alone; degree 1 multiplies it by barycentric coordinates. The basis is not matched
/// between cells: a hybridised method joins the normal components through multipliers on the faces.
/// </summary>
internal sealed class RaviartThomas
{
    private readonly LagrangeBasis scalars;
    private readonly (int Face, int Node)[] functions;

    public RaviartThomas(LagrangeBasis scalars)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(scalars.Degree, 1);
        this.scalars = scalars;

        // The inner fields λᵢ (x − xᵢ) sum to zero, so the first is left out.
        functions =
        [
            .. Enumerable
                .Range(0, scalars.Dimension + 1)
                .SelectMany(_ => Enumerable.Range(0, scalars.Count), (face, node) => (face, node))
                .Skip(scalars.Degree),
        ];
    }

    public int Count => functions.Length;

    /// <param name="gradients">Those of the cell's barycentric coordinates.</param>
    public (Point Value, double Divergence) At(
        int function,
        in QuadraturePoint sample,
        in Simplex cell,
        in Four<Point> gradients
    )
    {
        (int face, int node) = functions[function];
        Point ray = gradients[face].Length * (sample.In(cell) - cell.Corners[face]);
        double scalar = scalars.Value(node, sample.At);
        return (
            scalar * ray,
            scalar * scalars.Dimension * gradients[face].Length + scalars.Gradient(node, sample.At, gradients).Dot(ray)
        );
    }
}
