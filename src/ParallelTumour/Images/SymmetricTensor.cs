using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>A symmetric 3 x 3 matrix, such as a voxel's diffusion tensor.</summary>
internal readonly record struct SymmetricTensor(double XX, double XY, double XZ, double YY, double YZ, double ZZ)
{
    public const int Components = 6;

    /// <summary>Mending raises an eigenvalue to this share of the greatest.</summary>
    public const double LeastShare = 1e-3;

    public double Trace => XX + YY + ZZ;

    /// <summary>By Sylvester's criterion.</summary>
    public bool IsPositiveDefinite =>
        XX > 0 && XX * YY > XY * XY && new Point(XX, XY, XZ).Dot(new Point(XY, YY, YZ).Cross(new(XZ, YZ, ZZ))) > 0;

    /// <summary>From 0, for equal eigenvalues, to 1, for a single direction.</summary>
    public double FractionalAnisotropy =>
        this == default ? 0 : Math.Sqrt(Math.Max(0, 1.5 - 0.5 * Trace * Trace / SquaredNorm));

    /// <summary>A unit vector along the greatest eigenvalue, of either sign.</summary>
    public Point PrincipalDirection => Eigenpairs()[^1].Direction;

    private double SquaredNorm => XX * XX + YY * YY + ZZ * ZZ + 2 * (XY * XY + XZ * XZ + YZ * YZ);

    /// <summary>From xx, xy, xz, yy, yz and zz.</summary>
    public static SymmetricTensor Of(ReadOnlySpan<double> parts) =>
        new(parts[0], parts[1], parts[2], parts[3], parts[4], parts[5]);

    public double this[int component] => ((ReadOnlySpan<double>)[XX, XY, XZ, YY, YZ, ZZ])[component];

    public static SymmetricTensor operator +(SymmetricTensor a, SymmetricTensor b) =>
        new(a.XX + b.XX, a.XY + b.XY, a.XZ + b.XZ, a.YY + b.YY, a.YZ + b.YZ, a.ZZ + b.ZZ);

    public static SymmetricTensor operator *(double c, SymmetricTensor a) =>
        new(c * a.XX, c * a.XY, c * a.XZ, c * a.YY, c * a.YZ, c * a.ZZ);

    public Point Times(Point b) =>
        new(XX * b.X + XY * b.Y + XZ * b.Z, XY * b.X + YY * b.Y + YZ * b.Z, XZ * b.X + YZ * b.Y + ZZ * b.Z);

    /// <summary>The components along three directions: Pᵀ T P, where P has them as columns.</summary>
    public SymmetricTensor Along(Point x, Point y, Point z) =>
        new(Form(x, x), Form(x, y), Form(x, z), Form(y, y), Form(y, z), Form(z, z));

    /// <summary>M T Mᵀ, where M has the frame's steps as columns.</summary>
    public SymmetricTensor OutOf(in AffineMap frame) =>
        Along(
            new(frame.I.X, frame.J.X, frame.K.X),
            new(frame.I.Y, frame.J.Y, frame.K.Y),
            new(frame.I.Z, frame.J.Z, frame.K.Z)
        );

    /// <summary>In ascending order.</summary>
    public (double Value, Point Direction)[] Eigenpairs()
    {
        double norm = this == default ? 1 : Math.Sqrt(SquaredNorm);
        Evd<double> parts = (Matrix<double>.Build.Dense(3, 3, [XX, XY, XZ, XY, YY, YZ, XZ, YZ, ZZ]) / norm).Evd(
            Symmetricity.Symmetric
        );
        Point Column(int at) => new(parts.EigenVectors[0, at], parts.EigenVectors[1, at], parts.EigenVectors[2, at]);
        return [.. Enumerable.Range(0, 3).Select(at => (norm * parts.EigenValues[at].Real, Column(at)))];
    }

    /// <summary>
    /// The nearest tensor whose eigenvalues are at least <see cref="LeastShare"/> of the greatest in magnitude.
    /// </summary>
    /// <param name="wasIndefinite">Whether an eigenvalue was negative by more than that.</param>
    public SymmetricTensor Mended(out bool wasIndefinite)
    {
        (double Value, Point Direction)[] pairs = Eigenpairs();
        double least = LeastShare * Math.Max(-pairs[0].Value, pairs[2].Value);
        double Raised(int at) => Math.Max(pairs[at].Value, least);
        wasIndefinite = pairs[0].Value < -least;
        return new SymmetricTensor(Raised(0), 0, 0, Raised(1), 0, Raised(2)).OutOf(
            new AffineMap(default, pairs[0].Direction, pairs[1].Direction, pairs[2].Direction)
        );
    }

    private double Form(Point a, Point b) => a.Dot(Times(b));
}
