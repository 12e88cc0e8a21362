using CsCheck;
using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Biology;

/// <summary>Random expressions on vectors and on intervals, against their values on numbers.</summary>
public class KernelTests
{
    private static readonly string[] Forms =
    [
        "(A + B)",
        "(A - B)",
        "(A*B)",
        "(A/(2 + B^2))",
        "(-A)",
        "(A^3)",
        "(abs(A)^1.5)",
        "(A^-2)",
        "min(A, B)",
        "max(A, B)",
        "sin(A)",
        "cos(A)",
        "tan(A/9)",
        "tanh(A)",
        "exp(-A^2)",
        "log(1 + A^2)",
        "sqrt(abs(A))",
        "atan(A)",
        "atan2(A, B)",
        "if(x < t, A, B)",
        "(u >= y)*A",
        "(A + (u != 0))",
    ];

    private static readonly Gen<string> Texts = Gen.Recursive<string>(
        (depth, part) =>
            depth > 2
                ? Gen.OneOf("x", "y", "t", "u", "w", "0.7")
                : Gen.Select(Gen.Int[0, Forms.Length - 1], part, part, (form, a, b) =>
                    Forms[form].Replace("A", a).Replace("B", b)
                )
    );

    [Test]
    public void VectorCodeGivesTheValuesOfScalarCode()
    {
        var random = new Random(1);
        Point[] points =
        [
            .. Enumerable.Range(0, 301).Select(_ => new Point(random.NextDouble(), 2 * random.NextDouble() - 1)),
        ];
        var sites = new Sites(points, []);
        var clock = new NamedValue("t");
        foreach (string text in Texts.Seeded(200))
        {
            var expression = Expression.Parse(text, "key", null);
            var kernel = new Kernel(expression, sites, [clock], [new("u", 0), new("w", 0, -1, 0.5)]);
            foreach (double time in (double[])[0.3, 0.8])
            {
                clock.Value = time;
                double[] u = [.. Enumerable.Range(0, sites.Length).Select(_ => 2 * random.NextDouble() - 1)];
                double[] values = kernel.Run([u]);
                for (int site = 0; site < points.Length; site += 5)
                {
                    double exact = Value(expression, points[site].X, points[site].Y, time, u[site]);
                    double found = values[kernel.IsUniform ? 0 : site];
                    Assert.That(
                        found,
                        Is.EqualTo(exact).Within(double.IsFinite(exact) ? 1e-7 * (1 + Math.Abs(exact)) : 0),
                        text
                    );
                }
            }
        }
    }

    [Test]
    public void IntervalsEncloseEveryValue()
    {
        var random = new Random(2);
        foreach (string text in Texts.Seeded(500))
        {
            var expression = Expression.Parse(text, "key", null);
            double start = 8 * random.NextDouble() - 4;
            var times = new Enclosure(start, start + 3 * random.NextDouble());
            var parts = new Enclosure[expression.Code.Length];
            foreach ((int i, Instruction next) in expression.Code.Index())
            {
                parts[i] = next.Operation switch
                {
                    Operation.Number => new Enclosure(next.Number),
                    Operation.Variable when expression.Variables[next.A] == "t" => times,
                    Operation.Variable => new Enclosure(Variable(expression.Variables[next.A], 0.4, -0.3, 0, 0.2)),
                    _ => Enclosure.Apply(next, parts[next.A], parts[next.B], parts[next.C]),
                };
            }

            for (int sample = 0; sample <= 20; sample++)
            {
                double value = Value(expression, 0.4, -0.3, double.Lerp(times.Low, times.High, sample / 20.0), 0.2);
                double slack = 1e-9 * (1 + Math.Abs(value));
                Assert.That(value + slack < parts[^1].Low || value - slack > parts[^1].High, Is.False, text);
            }
        }
    }

    private static double Value(Expression expression, double x, double y, double t, double u) =>
        expression.Evaluate([.. expression.Variables.Select(name => Variable(name, x, y, t, u))]);

    private static double Variable(string name, double x, double y, double t, double u) =>
        name switch
        {
            "x" => x,
            "y" => y,
            "t" => t,
            "u" => u,
            _ => (u + 1) / 2,
        };
}
