using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Tests.Biology;

/// <summary>
/// The linearly implicit Euler method, extrapolated to order 6 (Deuflhard), with a Jacobian by differences. It shares
/// nothing with the product, and its relative tolerance is a thousand times tighter.
/// </summary>
internal static class StiffIntegrator
{
    private const int Columns = 6;

    /// <summary>
    /// Goes to the end, or to where a function of the state first passes 0. Returns the time reached.
    /// </summary>
    public static double Advance(
        Func<double, double[], double[]> rates,
        double[] state,
        double time,
        double end,
        Func<double[], double> stop
    )
    {
        for (double step = 1e-7; time < end; )
        {
            step = Math.Min(step, end - time);
            (Vector<double> next, Vector<double> lower) = Extrapolate(rates, time, state, step);
            double error = next.Select((value, i) => Math.Abs(value - lower[i]) / (3e-9 * Math.Abs(value) + 1e-60))
                .Max();
            bool passes = stop([.. next]) > 0;
            if (error <= 1 && (!passes || step < 1e-11))
            {
                next.ToArray().CopyTo(state, 0);
                time = step == end - time ? end : time + step;
                if (passes)
                {
                    break;
                }
            }

            step *= passes || double.IsNaN(error) ? 0.3 : Math.Clamp(0.8 * Math.Pow(error, -1.0 / Columns), 0.2, 3);
        }

        return time;
    }

    private static (Vector<double>, Vector<double>) Extrapolate(
        Func<double, double[], double[]> rates,
        double time,
        double[] state,
        double step
    )
    {
        double[] here = rates(time, state);
        Matrix<double> jacobian = Matrix<double>.Build.DenseOfColumnArrays(
            state.Select(
                (value, j) =>
                {
                    double[] moved = [.. state];
                    moved[j] += 1e-7 * Math.Abs(value) + 1e-200;
                    return rates(time, moved).Zip(here, (a, b) => (a - b) / (moved[j] - value)).ToArray();
                }
            )
        );
        var table = new Vector<double>[Columns];
        for (int k = 1; k <= Columns; k++)
        {
            Matrix<double> inverse = Invert(Matrix<double>.Build.DenseIdentity(state.Length) * (k / step) - jacobian);
            Vector<double> y = Vector<double>.Build.DenseOfArray(state);
            for (int i = 0; i < k; i++)
            {
                y += inverse * Vector<double>.Build.Dense(rates(time + i * step / k, y.AsArray()));
            }

            table[k - 1] = y;
            for (int j = k - 2; j >= 0; j--)
            {
                table[j] = table[j + 1] + (table[j + 1] - table[j]) / ((double)k / (j + 1) - 1);
            }
        }

        return (table[0], table[1]);
    }

    /// <summary>Without pivoting, which would mix a large population's round-off into a tiny one.</summary>
    private static Matrix<double> Invert(Matrix<double> a)
    {
        for (int k = 0; k < a.RowCount; k++)
        {
            double pivot = a[k, k];
            a[k, k] = 1;
            a.SetRow(k, a.Row(k) / pivot);
            for (int i = 0; i < a.RowCount; i++)
            {
                double factor = i == k ? 0 : a[i, k];
                a[i, k] -= factor;
                for (int j = 0; j < a.RowCount; j++)
                {
                    a[i, j] -= factor * a[k, j];
                }
            }
        }

        return a;
    }
}
