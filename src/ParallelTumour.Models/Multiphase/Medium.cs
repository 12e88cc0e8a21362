using System.Text;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// What the tissue takes from its microstructure: the permeabilities K₁ and K₂, and the mixture's share of the volume.
/// </summary>
internal sealed record Medium(Matrix<double> Mixture, Matrix<double> Fluid, double Porosity)
{
    private const string From = "permeability_from";

    private static readonly string[] Keys = ["mixture_permeability", "fluid_permeability", "porosity"];

    public Matrix<double> Total => Mixture + Fluid;

    /// <summary>
    /// Reads the keys. The result is collective, and gives the medium once the mesh's dimension is known.
    /// </summary>
    public static Func<int, Medium> Read(CaseTable given)
    {
        if (given.Has(From))
        {
            string folder = given.FilePath(From);
            string[] unused = Array.FindAll(Keys, given.Has);
            return dimension => FromResult(given, folder, unused, dimension);
        }

        Func<int, Matrix<double>> mixture = Tensor(given, Keys[0]);
        Func<int, Matrix<double>> fluid = Tensor(given, Keys[1]);
        double porosity = given.Number(Keys[2], Bound.Between(0, 1));
        return dimension => new Medium(mixture(dimension), fluid(dimension), porosity);
    }

    private static Func<int, Matrix<double>> Tensor(CaseTable given, string key)
    {
        object? value = given.Value(key, "a number, or a list of 2 or 3 rows such as [[2, 1], [1, 2]]", value =>
            IsNumber(value) || IsSquare(value)
        );
        Matrix<double> tensor = value is object[] list
            ? Matrix<double>.Build.DenseOfRows(list.Select(row => ((object[])row).Cast<double>()))
            : Matrix<double>.Build.DenseDiagonal(3, value as double? ?? 1);
        if ((tensor - tensor.Transpose()).InfinityNorm() > 1e-6 * tensor.InfinityNorm())
        {
            throw given.Error(
                key,
                $"expected a symmetric, positive definite permeability, found {Entry.Format(value!)}, "
                    + "which is not symmetric."
            );
        }

        if (LeastEigenvalue(tensor) is var least && least <= 1e-14 * tensor.InfinityNorm())
        {
            string cause = value is double ? "" : $", with the eigenvalue {least:G3}";
            throw given.Error(key, $"expected a positive definite permeability, found {Entry.Format(value!)}{cause}.");
        }

        return dimension =>
            tensor.RowCount >= dimension
                ? Symmetric(tensor).SubMatrix(0, dimension, 0, dimension)
                : throw given.Error(key, "expected 3 rows of 3 for a mesh in 3 dimensions, found 2 rows.");

        static bool IsNumber(object value) => value is double number && double.IsFinite(number);

        static bool IsSquare(object value) =>
            value is object[] { Length: 2 or 3 } rows
            && rows.All(row => row is object[] entries && entries.Length == rows.Length && entries.All(IsNumber));
    }

    private static Medium FromResult(CaseTable given, string folder, string[] unused, int dimension)
    {
        string path = Path.Combine(folder, "diagnostics.csv");
        OrderedDictionary<string, double[]> columns = Parse(Team.Broadcast(Together.OnRoot(Text)));
        if (dimension == 3 && columns.ContainsKey("k1_xx") && !columns.ContainsKey("k1_zz"))
        {
            throw given.Error(
                From,
                $"{folder} holds a cell in 2 dimensions, and this mesh has 3. Expected a cell in 3 dimensions."
            );
        }

        // Only the sum of the two is symmetric in general, and that only as far as the cell's solver went.
        Matrix<double> mixture = Permeability(1);
        Matrix<double> total = Symmetric(Permeability(1) + Permeability(2));
        if (LeastEigenvalue(total) is var least && least <= 1e-7 * total.InfinityNorm())
        {
            throw given.Error(
                From,
                $"expected a positive definite permeability, but k1 + k2 in {path} has the eigenvalue {least:G3}. "
                    + "Both phases of that cell are blocked in some direction."
            );
        }

        if (mixture.InfinityNorm() < 1e-4 * total.InfinityNorm())
        {
            Notices.Warn(
                "still mixture",
                $"the mixture's permeability in {path} is zero, so only the drug and the nutrient will move."
            );
        }

        if (unused.Length > 0)
        {
            Notices.Note(From, $"parameters.{From} takes the place of {string.Join(", ", unused)}.");
        }

        return new Medium(mixture, total - mixture, Column("porosity"));

        string Text() =>
            File.Exists(path)
                ? Encoding.UTF8.GetString(InputFile.Read(path, "table of diagnostics", 1 << 26))
                : throw given.Error(
                    From,
                    $"expected the result folder of a cell-problem run, but {path} does not exist."
                );

        OrderedDictionary<string, double[]> Parse(string text)
        {
            try
            {
                return DiagnosticsTable.Parse(text.TrimEnd() + "\n", needed: "k1_xx");
            }
            catch (FormatException)
            {
                return [];
            }
        }

        Matrix<double> Permeability(int phase) =>
            Matrix<double>.Build.Dense(dimension, dimension, (i, j) => Column($"k{phase}_{"xyz"[i]}{"xyz"[j]}"));

        double Column(string name) =>
            columns.GetValueOrDefault(name) is [var value, ..] && double.IsFinite(value)
                ? value
                : throw given.Error(
                    From,
                    $"expected the result folder of a cell-problem run, but {path} has no value for {name}."
                );
    }

    private static Matrix<double> Symmetric(Matrix<double> tensor) => (tensor + tensor.Transpose()) / 2;

    private static double LeastEigenvalue(Matrix<double> tensor) =>
        Symmetric(tensor).Evd(Symmetricity.Symmetric).EigenValues[0].Real;
}
