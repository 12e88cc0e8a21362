using System.Globalization;
using System.Linq.Expressions;
using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>
/// Recursive descent over the language of expressions, a method for each level of precedence. Every value is a double:
/// a comparison gives 1 or 0.
/// </summary>
internal sealed partial class FormulaParser(string text, string origin)
{
    private const int LongestText = 20_000;
    private const int DeepestNesting = 100;

    private static readonly Dictionary<string, Func<double, double>> Unary = new()
    {
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["tanh"] = Math.Tanh,
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["atan"] = Math.Atan,
    };

    private static readonly Dictionary<string, ExpressionType> Comparisons = new()
    {
        ["<"] = ExpressionType.LessThan,
        ["<="] = ExpressionType.LessThanOrEqual,
        [">"] = ExpressionType.GreaterThan,
        [">="] = ExpressionType.GreaterThanOrEqual,
        ["=="] = ExpressionType.Equal,
        ["!="] = ExpressionType.NotEqual,
    };

    private static readonly string[] Functions = [.. Unary.Keys, "atan2", "min", "max", "if"];

    private readonly ParameterExpression[] variables =
    [
        .. "xyzt".Select(name => Expression.Parameter(typeof(double), $"{name}")),
    ];
    private Match token = Tokens().Match(text);
    private int depth;

    public delegate double Compiled(double x, double y, double z, double t);

    public bool UsesTime { get; private set; }

    public Compiled Compile()
    {
        if (text.Length > LongestText)
        {
            throw new InputException(
                $"{origin}: the expression has {text.Length} characters; the limit is {LongestText}."
            );
        }

        Expression body = Comparison();
        if (token.Success)
        {
            throw Unexpected("an operator or the end");
        }

        return body is ConstantExpression { Value: double constant }
            ? (_, _, _, _) => constant
            : Expression.Lambda<Compiled>(body, variables).Compile();
    }

    [GeneratedRegex(
        @"(?<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?<name>[A-Za-z_][A-Za-z_0-9]*)|\*\*|[<>=!]=|\S"
    )]
    private static partial Regex Tokens();

    [GeneratedRegex("[0-9],[0-9]")]
    private static partial Regex DecimalComma();

    private static ConstantExpression Number(double value) => Expression.Constant(value);

    private static MethodCallExpression Call(
        Func<double, double, double> function,
        Expression left,
        Expression right
    ) => Expression.Call(function.Method, left, right);

    private static double Square(double value) => value * value;

    private Expression Comparison()
    {
        Expression left = Sum();
        if (!Comparisons.TryGetValue(token.Value, out ExpressionType comparison))
        {
            return left;
        }

        token = token.NextMatch();
        return Expression.Condition(Expression.MakeBinary(comparison, left, Sum()), Number(1), Number(0));
    }

    private Expression Sum()
    {
        Expression sum = Product();
        while (token.Value is "+" or "-")
        {
            sum = Expression.MakeBinary(Take() == "+" ? ExpressionType.Add : ExpressionType.Subtract, sum, Product());
        }

        return sum;
    }

    private Expression Product()
    {
        Expression product = Signed();
        while (token.Value is "*" or "/")
        {
            product = Expression.MakeBinary(
                Take() == "*" ? ExpressionType.Multiply : ExpressionType.Divide,
                product,
                Signed()
            );
        }

        return product;
    }

    // Every way of nesting passes through here.
    private Expression Signed()
    {
        if (++depth > DeepestNesting)
        {
            throw Error($"the expression is nested more than {DeepestNesting} deep");
        }

        Expression value =
            Accept("-") ? Expression.Negate(Signed())
            : Accept("+") ? Signed()
            : Power();
        depth--;
        return value;
    }

    private Expression Power()
    {
        Expression value = Operand();
        if (!Accept("^") && !Accept("**"))
        {
            return value;
        }

        Expression exponent = Signed();
        return exponent is ConstantExpression { Value: 2.0 }
            ? Expression.Call(new Func<double, double>(Square).Method, value)
            : Call(Math.Pow, value, exponent);
    }

    private Expression Operand()
    {
        if (token.Groups["number"].Success)
        {
            return Number(double.Parse(Take(), CultureInfo.InvariantCulture));
        }

        if (token.Groups["name"].Success)
        {
            return Named();
        }

        Require("(", "a number, a name or \"(\"");
        Expression inner = Comparison();
        Require(")", "\")\"");
        return inner;
    }

    private Expression Named()
    {
        string name = token.Value.ToLowerInvariant();
        string[] names = [.. variables.Select(variable => variable.Name!), "pi", .. Functions];
        if (!names.Contains(name))
        {
            throw Error($"unknown name \"{token.Value}\"", $" The names are: {string.Join(", ", names)}.");
        }

        Take();
        UsesTime |= name == "t";
        return name == "pi"
            ? Number(Math.PI)
            : Array.Find(variables, variable => variable.Name == name) ?? Function(name);
    }

    private Expression Function(string name)
    {
        int start = token.Index;
        Require("(", $"\"(\" after {name}");
        List<Expression> arguments = [Comparison()];
        while (Accept(","))
        {
            arguments.Add(Comparison());
        }

        // max(x, 0,5) would be valid, and is never what was meant.
        int usual = name switch
        {
            "if" => 3,
            "atan2" or "min" or "max" => 2,
            _ => 1,
        };
        if (
            arguments.Count > usual
            && DecimalComma().IsMatch(text.AsSpan(start..(token.Success ? token.Index : text.Length)))
        )
        {
            throw Error(
                $"{name} has {arguments.Count} arguments",
                " Write decimals with a point, and a space after a comma between numbers."
            );
        }

        Expression call = (name, arguments) switch
        {
            (_, [var value]) when Unary.TryGetValue(name, out var function) => Expression.Call(function.Method, value),
            ("atan2", [var y, var x]) => Call(Math.Atan2, y, x),
            ("min", [_, _, ..]) => arguments.Aggregate((left, right) => Call(Math.Min, left, right)),
            ("max", [_, _, ..]) => arguments.Aggregate((left, right) => Call(Math.Max, left, right)),
            ("if", [var test, var yes, var no]) => Expression.Condition(Expression.NotEqual(test, Number(0)), yes, no),
            _ => throw Error(
                $"{name} takes {usual}{(name is "min" or "max" ? " or more" : "")} "
                    + $"argument{(usual > 1 ? "s" : "")}, found {arguments.Count}"
            ),
        };
        Require(")", "\")\"");
        return call;
    }

    private string Take()
    {
        string taken = token.Value;
        token = token.NextMatch();
        return taken;
    }

    private bool Accept(string symbol) => token.Value == symbol && Take() == symbol;

    private void Require(string symbol, string expected)
    {
        if (!Accept(symbol))
        {
            throw Unexpected(expected);
        }
    }

    private InputException Unexpected(string expected) =>
        Error(
            $"expected {expected}, found {(token.Success ? $"\"{token.Value}\"" : "the end")}",
            token.Value switch
            {
                "," when DecimalComma().IsMatch(text) => " Write decimals with a point: 0.5.",
                "−" or "–" or "—" => " That is a typographic dash: type a plain -.",
                "×" or "·" or "⋅" => " Multiply with *.",
                "²" or "³" => " Write a power with ^.",
                "π" => " Write pi.",
                "=" => " Compare with ==.",
                "[" or "{" => " Group with round brackets.",
                "&" or "|" or "<" or "<=" or ">" or ">=" when text[..token.Index].AsSpan().ContainsAny("<>=") =>
                    " A comparison gives 1 or 0, so write two of them as (a < x)*(x < b).",
                _ when token.Success
                        && (token.Value == "(" || char.IsAsciiLetterOrDigit(token.Value[0]))
                        && !expected.Contains("after") => " Is a * missing?",
                _ => "",
            }
        );

    private InputException Error(string problem, string advice = "")
    {
        string quoted = text.Length > 120 ? text[..120] + "..." : text;
        return new(
            $"{origin}: {problem}, at character {(token.Success ? token.Index : text.Length) + 1} of "
                + $"\"{quoted}\".{advice}"
        );
    }
}
