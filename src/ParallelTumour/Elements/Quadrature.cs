using MathNet.Numerics.Integration;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>A point of a quadrature rule. The weights of a rule are positive and sum to 1.</summary>
/// <param name="At">Barycentric coordinates.</param>
internal readonly record struct QuadraturePoint(Four<double> At, double Weight)
{
    public Point In(in Simplex cell) =>
        At[0] * cell.Corners[0] + At[1] * cell.Corners[1] + At[2] * cell.Corners[2] + At[3] * cell.Corners[3];
}

/// <summary>Rules for the mean over a simplex, exact for polynomials up to a given degree.</summary>
internal static class Quadrature
{
    /// <summary>
    /// A cell is a cone over its face, so its rule is that of the face times a Gauss rule for the height.
    /// </summary>
    public static QuadraturePoint[] OnCell(int dimension, int degree)
    {
        if (dimension == 0 || degree <= 1)
        {
            Four<double> centre = default;
            centre[..(dimension + 1)].Fill(1.0 / (dimension + 1));
            return [new QuadraturePoint(centre, 1)];
        }

        var gauss = new GaussLegendreRule(0, 1, (degree + dimension + 1) / 2);
        return
        [
            .. OnCell(dimension - 1, degree)
                .SelectMany(
                    _ => gauss.Abscissas.Zip(gauss.Weights),
                    (onFace, along) =>
                    {
                        Four<double> at = default;
                        for (int i = 0; i < dimension; i++)
                        {
                            at[i] = along.First * onFace.At[i];
                        }

                        at[dimension] = 1 - along.First;
                        return new QuadraturePoint(
                            at,
                            dimension * Math.Pow(along.First, dimension - 1) * along.Second * onFace.Weight
                        );
                    }
                ),
        ];
    }

    /// <summary>A rule for each face, in the coordinates of the cell.</summary>
    public static QuadraturePoint[][] OnFaces(int dimension, int degree) =>
        [
            .. Enumerable
                .Range(0, dimension + 1)
                .Select(face => Array.ConvertAll(OnCell(dimension - 1, degree), sample =>
                    {
                        Four<double> at = default;
                        for (int i = 0; i < dimension; i++)
                        {
                            at[i < face ? i : i + 1] = sample.At[i];
                        }

                        return sample with
                        {
                            At = at,
                        };
                    })),
        ];
}
