using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.Multiphase;

/// <summary>A tensor that acts on <see cref="Point"/>s, by its rows.</summary>
internal readonly record struct Matrix3(Point X, Point Y, Point Z)
{
    public static Point operator *(in Matrix3 matrix, Point vector) =>
        new(matrix.X.Dot(vector), matrix.Y.Dot(vector), matrix.Z.Dot(vector));

    public static Matrix3 Of(Matrix<double> matrix)
    {
        return new(Row(0), Row(1), Row(2));

        Point Row(int i) =>
            i < matrix.RowCount ? new(matrix[i, 0], matrix[i, 1], matrix.ColumnCount > 2 ? matrix[i, 2] : 0) : default;
    }
}
