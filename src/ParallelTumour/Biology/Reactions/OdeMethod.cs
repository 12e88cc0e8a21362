using ParallelTumour.Expressions;
using static ParallelTumour.Expressions.Term;

namespace ParallelTumour.Biology.Reactions;

/// <summary>The right sides at a time within the step, and at a state.</summary>
internal delegate Term[] Rates(Term time, Term[] state);

/// <summary>One step, and its distance from an embedded step of one order less.</summary>
/// <param name="RoundOff">
/// The size below which cancellation in a rate leaves no digits; null if it is not known.
/// </param>
internal sealed record OdeStep(Term[] Next, Term[] Error, Term[]? RoundOff = null);

/// <summary>
/// A method for ordinary differential equations, written out as straight-line code. Each keeps every linear invariant
/// of the equations.
/// </summary>
/// <param name="Step">From the time and the state, which are variables, over a length.</param>
/// <param name="MeanOfDecay">What its quadrature makes of the mean of exp(−z s) from s = 0 to 1.</param>
internal sealed record OdeMethod(Func<Rates, Term, Term[], Term, OdeStep> Step, Func<Term, Term> MeanOfDecay)
{
    // Dormand and Prince's tableau. Its last row gives the result.
    private static readonly double[] Nodes = [0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1];
    private static readonly double[][] Rows =
    [
        [0.2],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];
    private static readonly double[] ErrorRow =
    [
        71.0 / 57600,
        0,
        -71.0 / 16695,
        71.0 / 1920,
        -17253.0 / 339200,
        22.0 / 525,
        -1.0 / 40,
    ];

    /// <summary>Explicit and of order 3, by Bogacki and Shampine.</summary>
    public static OdeMethod RungeKutta { get; } =
        new(BogackiShampine, z => 2.0 / 9 + 1.0 / 3 * Exp(-0.5 * z) + 4.0 / 9 * Exp(-0.75 * z));

    /// <summary>Explicit and of order 5, by Dormand and Prince.</summary>
    public static OdeMethod FifthOrder { get; } = new(DormandPrince, z => Combine(Rows[^1], i => Exp(-Nodes[i] * z)));

    /// <summary>Linearly implicit, L-stable and of order 3: RODAS3, by Sandu and others.</summary>
    public static OdeMethod Rosenbrock { get; } = new(Rodas, z => 2.0 / 3 - 1.0 / 6 * z + 1.0 / 3 * Exp(-z));

    private static OdeStep BogackiShampine(Rates rates, Term t, Term[] y, Term h)
    {
        Term[] k1 = rates(t, y);
        Term[] k2 = rates(t + 0.5 * h, Each(y, i => y[i] + 0.5 * h * k1[i]));
        Term[] k3 = rates(t + 0.75 * h, Each(y, i => y[i] + 0.75 * h * k2[i]));
        Term[] next = Each(y, i => y[i] + 2.0 / 9 * h * (k1[i] + 1.5 * k2[i] + 2 * k3[i]));
        Term[] k4 = rates(t + h, next);

        // The usual estimate is blind where h times the rate is −1. The second term sees that.
        return new(
            next,
            Each(y, i =>
                Max(
                    Abs(1.0 / 72 * h * (6 * k2[i] + 8 * k3[i] - 5 * k1[i] - 9 * k4[i])),
                    Abs(1e-4 * h * (k2[i] - k1[i]))
                )
            )
        );
    }

    private static OdeStep DormandPrince(Rates rates, Term t, Term[] y, Term h)
    {
        List<Term[]> k = [rates(t, y)];
        Term[] next = y;
        foreach (double[] row in Rows)
        {
            next = Each(y, i => y[i] + h * Combine(row, stage => k[stage][i]));
            k.Add(rates(t + Nodes[k.Count] * h, next));
        }

        return new(next, Each(y, i => Abs(h * Combine(ErrorRow, stage => k[stage][i]))));
    }

    /// <summary>One term for each component of a state.</summary>
    private static Term[] Each(Term[] state, Func<int, Term> value) => [.. state.Select((_, i) => value(i))];

    private static Term Combine(double[] weights, Func<int, Term> term) =>
        weights
            .Index()
            .Where(one => one.Item != 0)
            .Select(one => one.Item * term(one.Index))
            .Aggregate((a, b) => a + b);

    private static OdeStep Rodas(Rates rates, Term t, Term[] y, Term h)
    {
        Term[] f = rates(t, y);
        Term[] drift = Each(y, i => h * f[i].Slope(t));
        Term[][] jacobian = Array.ConvertAll(f, rate => Each(y, j => rate.Slope(y[j])));
        Term perStep = 1 / h;
        Term[][] matrix = [.. jacobian.Select((row, i) => Each(y, j => i == j ? 2 * perStep - row[j] : -row[j]))];
        Factorise(matrix);

        Term[] k1 = Solve(matrix, Each(y, i => f[i] + 0.5 * drift[i]));
        Term[] k2 = Solve(matrix, Each(y, i => f[i] + 4 * perStep * k1[i] + 1.5 * drift[i]));
        Term[] third = Each(y, i => y[i] + 2 * k1[i]);
        Term[] f3 = rates(t + h, third);
        Term[] k3 = Solve(matrix, Each(y, i => f3[i] + perStep * (k1[i] - k2[i])));
        Term[] embedded = Each(y, i => third[i] + k3[i]);
        Term[] f4 = rates(t + h, embedded);
        Term[] k4 = Solve(matrix, Each(y, i => f4[i] + perStep * (k1[i] - k2[i] - 8.0 / 3 * k3[i])));

        Term Terms(int i) => jacobian[i].Zip(y, (slope, value) => Abs(slope * value)).Aggregate((a, b) => a + b);
        Term[] next = Each(y, i => embedded[i] + k4[i]);

        // The method's own estimate, k4, is blind to a rate that changes with time. The distance from the first stage,
        // a step of order 2, is not. Solving once more damps that in stiff components, where it would be too large.
        Term[] second = Solve(matrix, Each(y, i => perStep * (k3[i] + k4[i])));

        // Both are exact for y′ = y², and would step through its pole.
        Term PassesPole(int i) => Less(perStep, jacobian[i][i]) * Less(next[i] / y[i], 0);
        return new(
            next,
            Each(y, i => Max(Abs(k4[i]), Abs(second[i])) + PassesPole(i) * Abs(next[i])),
            Each(y, i => 1e-9 * Terms(i) / (perStep + Abs(jacobian[i][i])))
        );
    }

    /// <summary>LU in place, with the pivots inverted. A zero pivot spoils the step, which is then shortened.</summary>
    private static void Factorise(Term[][] matrix)
    {
        for (int k = 0; k < matrix.Length; k++)
        {
            matrix[k][k] = 1 / matrix[k][k];
            foreach (Term[] row in matrix[(k + 1)..].Where(row => !row[k].IsZero))
            {
                row[k] *= matrix[k][k];
                for (int j = k + 1; j < row.Length; j++)
                {
                    row[j] -= row[k] * matrix[k][j];
                }
            }
        }
    }

    private static Term[] Solve(Term[][] factors, Term[] x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                x[i] -= factors[i][j] * x[j];
            }
        }

        for (int i = x.Length - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < x.Length; j++)
            {
                x[i] -= factors[i][j] * x[j];
            }

            x[i] *= factors[i][i];
        }

        return x;
    }
}
