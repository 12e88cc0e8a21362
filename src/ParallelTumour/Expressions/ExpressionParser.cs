using System.Globalization;
using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Expressions;

/// <summary>
/// Recursive descent over the language of expressions, a method for each level of precedence. Each returns the
/// instruction that gives its value.
/// </summary>
/// <param name="names">The variables that may be used; null for any.</param>
internal sealed partial class ExpressionParser(
    string text,
    string origin,
    string[]? names,
    IReadOnlyDictionary<string, double> constants
)
{
    private const int LongestText = 20_000;
    private const int DeepestNesting = 100;

    private static readonly Dictionary<string, (Operation Operation, int Arguments)> Functions = new()
    {
        ["sin"] = (Operation.Sin, 1),
        ["cos"] = (Operation.Cos, 1),
        ["tan"] = (Operation.Tan, 1),
        ["tanh"] = (Operation.Tanh, 1),
        ["exp"] = (Operation.Exp, 1),
        ["log"] = (Operation.Log, 1),
        ["sqrt"] = (Operation.Sqrt, 1),
        ["abs"] = (Operation.Abs, 1),
        ["atan"] = (Operation.Atan, 1),
        ["atan2"] = (Operation.Atan2, 2),
        ["min"] = (Operation.Min, 2),
        ["max"] = (Operation.Max, 2),
        ["if"] = (Operation.If, 3),
    };

    private readonly List<Instruction> code = [];
    private readonly Dictionary<string, int> known = [];
    private readonly List<string> variables = [];
    private Match token = Tokens().Match(text);
    private int depth;

    /// <summary>Whether the language itself has this name.</summary>
    public static bool Reserves(string name) =>
        name is "x" or "y" or "z" or "t" or "pi" or "π" || Functions.ContainsKey(name);

    public Expression Parse()
    {
        if (text.Length > LongestText)
        {
            throw new InputException(
                $"{origin}: the expression has {text.Length} characters; the limit is {LongestText}."
            );
        }

        int result = Comparison();
        if (token.Success)
        {
            throw Unexpected("an operator or the end");
        }

        return new Expression(
            text,
            origin,
            variables.Count == 0 ? [code[result]] : [.. code[..(result + 1)]],
            [.. variables]
        );
    }

    [GeneratedRegex(
        @"(?<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?<name>[\p{L}_-[π]][\p{L}_0-9]*)|\*\*|[<>=!]=|\S"
    )]
    private static partial Regex Tokens();

    [GeneratedRegex("[0-9],[0-9]")]
    private static partial Regex DecimalComma();

    private int Number(double value) => Emit(new Instruction(Operation.Number, 0, 0, 0, value));

    private int Apply(Operation operation, int a) => Apply(operation, a, a, a);

    private int Apply(Operation operation, int a, int b) => Apply(operation, a, b, b);

    private int Apply(Operation operation, int a, int b, int c)
    {
        var instruction = new Instruction(operation, a, b, c);
        return IsNumber(a) && IsNumber(b) && IsNumber(c)
            ? Number(instruction.Apply(code[a].Number, code[b].Number, code[c].Number))
            : Emit(instruction);
    }

    private bool IsNumber(int result) => code[result].Operation == Operation.Number;

    private int Emit(Instruction next)
    {
        // By its bits, -0 is not 0.
        string key = $"{(int)next.Operation} {next.A} {next.B} {next.C} {BitConverter.DoubleToInt64Bits(next.Number)}";
        if (known.TryAdd(key, code.Count))
        {
            code.Add(next);
        }

        return known[key];
    }

    private int Comparison()
    {
        int left = Sum();
        if (token.Value is not ("<" or "<=" or ">" or ">=" or "==" or "!="))
        {
            return left;
        }

        return Take() switch
        {
            "<" => Apply(Operation.Less, left, Sum()),
            "<=" => Apply(Operation.LessOrEqual, left, Sum()),
            ">" => Apply(Operation.Less, Sum(), left),
            ">=" => Apply(Operation.LessOrEqual, Sum(), left),
            "==" => Apply(Operation.Equal, left, Sum()),
            _ => Apply(Operation.NotEqual, left, Sum()),
        };
    }

    private int Sum()
    {
        int sum = Product();
        while (token.Value is "+" or "-")
        {
            sum = Apply(Take() == "+" ? Operation.Add : Operation.Subtract, sum, Product());
        }

        return sum;
    }

    private int Product()
    {
        int product = Signed();
        while (token.Value is "*" or "/")
        {
            product = Apply(Take() == "*" ? Operation.Multiply : Operation.Divide, product, Signed());
        }

        return product;
    }

    // Every way of nesting passes through here.
    private int Signed()
    {
        if (++depth > DeepestNesting)
        {
            throw Error($"the expression is nested more than {DeepestNesting} deep");
        }

        int value =
            Accept("-") ? Apply(Operation.Negate, Signed())
            : Accept("+") ? Signed()
            : Power();
        depth--;
        return value;
    }

    private int Power()
    {
        int value = Operand();
        if (!Accept("^") && !Accept("**"))
        {
            return value;
        }

        int exponent = Signed();
        return IsNumber(exponent) && code[exponent].Number == 2
            ? Apply(Operation.Square, value)
            : Apply(Operation.Power, value, exponent);
    }

    private int Operand()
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
        int inner = Comparison();
        Require(")", "\")\"");
        return inner;
    }

    private int Named()
    {
        string name = Spelling.Normal(token.Value);
        if (Functions.ContainsKey(name))
        {
            Take();
            return Function(name);
        }

        if (name == "pi" || constants.ContainsKey(name))
        {
            Take();
            return Number(constants.GetValueOrDefault(name, Math.PI));
        }

        if (names is not null && !names.Any(other => Spelling.Same(other, name)))
        {
            string[] all = [.. names, .. constants.Keys, "pi", .. Functions.Keys];
            string slip =
                name.Length > 2
                && Spelling.Nearest(name, token.NextMatch().Value == "(" ? all : all.Except(Functions.Keys)) is { } near
                    ? $" Did you mean \"{near}\"?"
                    : "";
            throw Error($"unknown name \"{token.Value}\"", $"{slip} The names are: {string.Join(", ", all)}.");
        }

        Take();
        if (!variables.Contains(name))
        {
            variables.Add(name);
        }

        return Emit(new Instruction(Operation.Variable, variables.IndexOf(name), 0, 0));
    }

    private int Function(string name)
    {
        int start = token.Index;
        Require("(", $"\"(\" after {name}");
        List<int> arguments = [Comparison()];
        while (Accept(","))
        {
            arguments.Add(Comparison());
        }

        // max(x, 0,5) would be valid, and is never what was meant.
        (Operation operation, int usual) = Functions[name];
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

        bool takesMore = operation is Operation.Min or Operation.Max;
        if (arguments.Count < usual || (arguments.Count > usual && !takesMore))
        {
            throw Error(
                $"{name} takes {usual}{(takesMore ? " or more" : "")} "
                    + $"argument{(usual > 1 ? "s" : "")}, found {arguments.Count}"
            );
        }

        Require(")", "\")\"");
        return usual switch
        {
            1 => Apply(operation, arguments[0]),
            2 => arguments.Aggregate((left, right) => Apply(operation, left, right)),
            _ => Apply(operation, arguments[0], arguments[1], arguments[2]),
        };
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
                "," when DecimalComma().IsMatch(text) => " Write a decimal point: 0.5.",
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
