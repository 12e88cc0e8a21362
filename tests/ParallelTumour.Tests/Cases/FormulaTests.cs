using System.Text;
using CsCheck;
using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cases;

public class FormulaTests
{
    [TestCase("-x^2", -4)]
    [TestCase("1/2", 0.5)]
    [TestCase("2^3^2", 512)]
    [TestCase("x**-1", 0.5)]
    [TestCase("x - y - z", -6)]
    [TestCase("12/x/y", 2)]
    [TestCase("1 + x*y^2", 19)]
    [TestCase(".5e1 + 1. + t", 13)]
    [TestCase("if(x < y, 1, 0) + (z >= 5) + (x == y) + (x != y)", 3)]
    [TestCase("min(z, x, y) * max(x,y)", 6)]
    [TestCase("atan2(1, 0) - 2*atan(1) + SIN(Pi/2) + cos(0) + tan(0) + tanh(0)", 2)]
    [TestCase("log(exp(y)) + sqrt(abs(-16))", 7)]
    [TestCase("if(x > 0, 1, sqrt(-1))", 1)]
    public void HasItsUsualValue(string text, double value) =>
        Assert.That(Evaluate(text), Is.EqualTo(value).Within(1e-14));

    [TestCase("", "found the end")]
    [TestCase("r - 1", "unknown name \"r\", at character 1")]
    [TestCase("System.IO.File", "unknown name")]
    [TestCase("(x + 1", "expected \")\"")]
    [TestCase("2x", "Is a * missing?")]
    [TestCase("0,5 - x", "decimal point")]
    [TestCase("sqrt(0,5)", "decimals with a point")]
    [TestCase("max(x, 0,5)", "decimals with a point")]
    [TestCase("1 − x", "typographic dash")]
    [TestCase("x²", "with ^")]
    [TestCase("0 < x < 1", "(a < x)*(x < b)")]
    [TestCase("atan2(x)", "takes 2 arguments, found 1")]
    [TestCase("sqrt(-x)", "gives NaN at (2, 3, 5)")]
    [TestCase("1/(t - 7)", "and t = 7")]
    public void NamesItsFault(string text, string message) =>
        Assert.That(Refusal(text), Does.StartWith("key: ").And.Contain(message));

    [Test]
    public void HasLimits()
    {
        Assert.That(Evaluate(new string('(', 99) + "x" + new string(')', 99)), Is.EqualTo(2));
        Assert.That(Evaluate(string.Join('+', Enumerable.Repeat("x", 10_000))), Is.EqualTo(20_000));
        Assert.That(Refusal(new string('(', 10_000)), Does.Contain("nested more than 100 deep"));
        Assert.That(Refusal(new string('-', 10_000) + "1"), Does.Contain("nested more than 100 deep"));
        Assert.That(Refusal(new string('1', 100_001)), Does.Contain("the limit is 100000"));
    }

    [Test]
    public void AgreesWithTheTreeThatItWasPrintedFrom()
    {
        // A part is put in brackets only where precedence demands it.
        static string Within((string Text, double Value, int Level) part, int level) =>
            part.Level < level ? $"({part.Text})" : part.Text;
        Gen<(string Text, double Value, int Level)> leaves = Gen.OneOf(
            ("x", 2.0, 4),
            ("y", 3.0, 4),
            ("0.25", 0.25, 4),
            ("7", 7.0, 4)
        );
        var trees = Gen.Recursive<(string Text, double Value, int Level)>(
            (depth, tree) => depth > 3 ? leaves : Gen.Select(tree, tree, Gen.Int[0, 6], (a, b, kind) => kind switch
                        {
                            0 => ($"{Within(a, 0)} + {Within(b, 1)}", a.Value + b.Value, 0),
                            1 => ($"{Within(a, 0)} - {Within(b, 1)}", a.Value - b.Value, 0),
                            2 => ($"{Within(a, 1)}*{Within(b, 2)}", a.Value * b.Value, 1),
                            3 => ($"{Within(a, 1)}/{Within(b, 2)}", a.Value / b.Value, 1),
                            4 => ($"-{Within(a, 2)}", -a.Value, 2),
                            5 => ($"{Within(a, 4)}^{Within(b, 2)}", Math.Pow(a.Value, b.Value), 3),
                            _ => ($"max({a.Text}, {b.Text})", Math.Max(a.Value, b.Value), 4),
                        })
        );

        var finite = trees.Seeded(300).Where(tree => double.IsFinite(tree.Value)).ToList();
        Assert.That(finite, Has.Count.GreaterThan(100));
        finite.ForEach(tree =>
            Assert.That(
                Evaluate(tree.Text),
                Is.EqualTo(tree.Value).Within(1e-9 * (1 + Math.Abs(tree.Value))),
                tree.Text
            )
        );
    }

    [Test]
    public void DamageGivesAValueOrAClearError() =>
        Damage.IsReadOrRefused(
            Damage.Of("if(x <= 1e-3, -0.8**2, max(cos(5*atan2(y, x)), t)) - sqrt(x^2 + y^2)"u8.ToArray()).Seeded(3000),
            "key: ",
            bytes => Evaluate(Encoding.UTF8.GetString(bytes))
        );

    [TestCase("sinh(1) - cosh(1)", -0.36787944117144233)]
    [TestCase("atanh(tanh(0.3))", 0.3)]
    [TestCase("erf(x/2)", 0.8427007929497149)]
    [TestCase("log10(x*z)", 1)]
    [TestCase("sign(-x) + 10*sign(x - 2)", -1)]
    [TestCase("floor(-z/x)", -3)]
    [TestCase("mod(-t, y)", 2)]
    public void HasTheFurtherFunctions(string text, double value) =>
        Assert.That(Evaluate(text), Is.EqualTo(value).Within(1e-14));

    [Test]
    public void ACasesOwnNameWinsOverAFunctions()
    {
        var file = new CaseFile("case.toml", "constants.floor = 2.5", []);
        Assert.That(file.Vocabulary.NumberOf("floor + floor(floor)", "key"), Is.EqualTo(4.5));
    }

    [Test]
    public void NoiseHasUnitVarianceAndItsLength()
    {
        Formula noise = TestCases.Formula("noise(0.5, 3)");
        Point[] points =
        [
            .. Enumerable.Range(0, 20_000).Select(i => new Point(0.73 * (i % 140) - 50, 0.73 * (i / 140))),
        ];
        double Covariance(Formula other, double shift) =>
            points.Average(point => noise.At(point) * other.At(point + new Point(shift)));

        Assert.That(points.Average(point => noise.At(point)), Is.Zero.Within(0.03));
        Assert.That(Covariance(noise, 0), Is.EqualTo(1).Within(0.04));
        Assert.That(Covariance(noise, 0.5), Is.InRange(0.4, 0.6));
        Assert.That(
            (Covariance(noise, 2), Covariance(TestCases.Formula("noise(0.5, 4)"), 0)),
            Is.EqualTo((0.0, 0.0)).Within(0.03)
        );
    }

    [TestCase("sin(a)*cos(a)/tan(a) - tanh(a)^2 + exp(-a)*log(a)*sqrt(a)")]
    [TestCase("a^a + a^3 + abs(-a)*atan(a) + atan2(a, 1 + a^2) + min(a, 1)*max(a^2, 0.1)")]
    [TestCase("sinh(a)*cosh(a) + atanh(a)*erf(a) + log10(a) + mod(7*a, 1 + a) + if(a > 0, a^2, 0)*sign(a)")]
    public void ADerivativeIsThatOfDifferences(string text)
    {
        var code = new Expressions.CodeBuilder();
        var function = Expressions.Expression.Parse(text, "key", ["a"]);
        double slope = code.Finish(code.Import(function).Slope(code.Variable("a")), "", "").Evaluate([0.6]);
        Assert.That(
            slope,
            Is.EqualTo((function.Evaluate([0.600001]) - function.Evaluate([0.599999])) / 2e-6).Within(1e-7)
        );
    }

    private static double Evaluate(string text) => TestCases.Formula(text).At(new Point(2, 3, 5), 7);

    private static string Refusal(string text) => Assert.Throws<InputException>(() => Evaluate(text)).Message;
}
