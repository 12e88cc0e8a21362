using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using ParallelTumour.Expressions;

namespace ParallelTumour.Biology.Reactions;

/// <summary>
/// What the rates of a case's species imply, found by trying them in many states. The states are the same on every
/// rank and in every run.
/// </summary>
internal static class Stoichiometry
{
    private const int Trials = 64;

    /// <summary>Whether its source rises with it from 0, so that the least trace of it matters.</summary>
    public static bool RenewsItself(Species species)
    {
        var code = new CodeBuilder();
        Term source = code.Import(species.Source.Expression);
        Expression slope = code.Finish(source.Slope(code.Variable(species.Variable)), "", "");
        var random = new Random(0);
        double Value(string name, int trial) => name == species.Variable ? 1e-12 : Draw(random, trial);
        return Enumerable
            .Range(0, Trials)
            .Any(trial => slope.Evaluate([.. slope.Variables.Select(name => Value(name, trial))]) > 0);
    }

    /// <summary>For each species, whether the reactions keep some weighted sum in which it has a part.</summary>
    public static bool[] AreConserved(Species[] all)
    {
        var code = new CodeBuilder();
        Expression[] rates = Array.ConvertAll(all, one =>
            code.Finish(one.Rate(code.Variable(one.Variable), part => code.Import(part)), "", "")
        );
        string[] names = [.. rates.SelectMany(rate => rate.Variables).Distinct()];
        var random = new Random(0);
        double[] Row(int trial)
        {
            Dictionary<string, double> state = names.ToDictionary(name => name, _ => Draw(random, trial));
            double[] row = Array.ConvertAll(rates, rate =>
                rate.Evaluate([.. rate.Variables.Select(name => state[name])])
            );
            double size = row.Max(Math.Abs);
            return Array.ConvertAll(row, value => size > 0 && row.All(double.IsFinite) ? value / size : 0);
        }

        // The weights of such a sum are a null vector of the rates.
        Matrix<double> samples = Matrix<double>.Build.DenseOfRowArrays(
            Enumerable.Range(0, Trials + 2 * all.Length).Select(Row)
        );
        Vector<double> norms = samples.ColumnNorms(2);
        Svd<double> parts = samples.MapIndexed((_, column, value) => value == 0 ? 0 : value / norms[column]).Svd();
        int[] sums = [.. Enumerable.Range(0, all.Length).Where(k => parts.S[k] < 1e-7)];
        return [.. all.Select((_, i) => sums.Any(k => Math.Abs(parts.VT[k, i]) > 1e-7))];
    }

    /// <summary>Around a size from 1e-4 to 1e3, which all values of one trial share.</summary>
    private static double Draw(Random random, int trial) =>
        Math.Pow(10, trial % 8 - 4 + 3 * (random.NextDouble() - 0.7));
}
