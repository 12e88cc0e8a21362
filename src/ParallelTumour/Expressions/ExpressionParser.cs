using System.Globalization;
using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Expressions;

/// <summary>The text of an expression, and the file, line and key that its errors begin with.</summary>
internal sealed record Definition(string Text, string Origin);

/// <summary>Recursive descent over the language of expressions, a method for each level of precedence.</summary>
internal sealed partial class ExpressionParser
{
    private const int LongestText = 100_000;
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
        ["sinh"] = (Operation.Sinh, 1),
        ["cosh"] = (Operation.Cosh, 1),
        ["atanh"] = (Operation.Atanh, 1),
        ["erf"] = (Operation.Erf, 1),
        ["log10"] = (Operation.Log10, 1),
        ["sign"] = (Operation.Sign, 1),
        ["floor"] = (Operation.Floor, 1),
        ["mod"] = (Operation.Mod, 2),
        ["noise"] = (Operation.Noise, 2),
    };

    private readonly string text;
    private readonly string origin;
    private readonly Scope scope;
    private readonly CodeBuilder code;
    private Match token;
    private int depth;

    private ExpressionParser(Definition source, Scope scope, int depth)
    {
        (text, origin) = source;
        this.scope = scope;
        this.depth = depth;
        code = scope.Code;
        token = Tokens().Match(text);
    }

    /// <summary>Whether the language has a value of this name. A function is told by its bracket.</summary>
    public static bool Reserves(string name) => name is "x" or "y" or "z" or "t" or "pi" or "π";

    public static Expression Parse(
        Definition source,
        IEnumerable<string>? names,
        IReadOnlyDictionary<string, double>? constants,
        IReadOnlyDictionary<string, Definition>? definitions
    )
    {
        var scope = new Scope(
            names?.ToArray(),
            constants ?? new Dictionary<string, double>(),
            definitions ?? new Dictionary<string, Definition>()
        );
        return scope.Code.Finish(new ExpressionParser(source, scope, 0).Whole(), source.Text, source.Origin);
    }

    private Term Whole()
    {
        if (text.Length > LongestText)
        {
            throw new InputException(
                $"{origin}: the expression has {text.Length} characters; the limit is {LongestText}."
            );
        }

        Term result = Comparison();
        return token.Success ? throw Unexpected("an operator or the end") : result;
    }

    [GeneratedRegex(
        @"(?<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?<name>[\p{L}_-[π]][\p{L}_0-9]*)|\*\*|[<>=!]=|\S"
    )]
    private static partial Regex Tokens();

    [GeneratedRegex("[0-9],[0-9]")]
    private static partial Regex DecimalComma();

    private Term Comparison()
    {
        Term left = Sum();
        if (token.Value is not ("<" or "<=" or ">" or ">=" or "==" or "!="))
        {
            return left;
        }

        return Take() switch
        {
            "<" => code.Apply(Operation.Less, left, Sum()),
            "<=" => code.Apply(Operation.LessOrEqual, left, Sum()),
            ">" => code.Apply(Operation.Less, Sum(), left),
            ">=" => code.Apply(Operation.LessOrEqual, Sum(), left),
            "==" => code.Apply(Operation.Equal, left, Sum()),
            _ => code.Apply(Operation.NotEqual, left, Sum()),
        };
    }

    private Term Sum()
    {
        Term sum = Product();
        while (token.Value is "+" or "-")
        {
            sum = code.Apply(Take() == "+" ? Operation.Add : Operation.Subtract, sum, Product());
        }

        return sum;
    }

    private Term Product()
    {
        Term product = Signed();
        while (token.Value is "*" or "/")
        {
            product = code.Apply(Take() == "*" ? Operation.Multiply : Operation.Divide, product, Signed());
        }

        return product;
    }

    // Every way of nesting passes through here.
    private Term Signed()
    {
        if (++depth > DeepestNesting)
        {
            throw Error($"the expression is nested more than {DeepestNesting} deep");
        }

        Term value =
            Accept("-") ? code.Apply(Operation.Negate, Signed())
            : Accept("+") ? Signed()
            : Power();
        depth--;
        return value;
    }

    private Term Power()
    {
        Term value = Operand();
        if (!Accept("^") && !Accept("**"))
        {
            return value;
        }

        Term exponent = Signed();
        return exponent.Constant == 2
            ? code.Apply(Operation.Square, value)
            : code.Apply(Operation.Power, value, exponent);
    }

    private Term Operand()
    {
        if (token.Groups["number"].Success)
        {
            return code.Number(double.Parse(Take(), CultureInfo.InvariantCulture));
        }

        if (token.Groups["name"].Success)
        {
            return Named();
        }

        Require("(", "a number, a name or \"(\"");
        Term inner = Comparison();
        Require(")", "\")\"");
        return inner;
    }

    private Term Named()
    {
        string name = Spelling.Normal(token.Value);
        bool isOwn = scope.Constants.ContainsKey(name) || scope.Definitions.ContainsKey(name) || scope.Allows(name);
        if (Functions.ContainsKey(name) && (token.NextMatch().Value == "(" || !isOwn))
        {
            Take();
            return Function(name);
        }

        if (name == "pi" || scope.Constants.ContainsKey(name))
        {
            Take();
            return code.Number(scope.Constants.GetValueOrDefault(name, Math.PI));
        }

        if (scope.Definitions.TryGetValue(name, out Definition? definition))
        {
            return Expand(name, definition);
        }

        if (!isOwn)
        {
            string[] all =
            [
                .. scope.Names!,
                .. scope.Constants.Keys,
                .. scope.Definitions.Keys,
                "pi",
                .. Functions.Keys,
            ];
            string slip =
                name.Length > 2
                && Spelling.Nearest(name, token.NextMatch().Value == "(" ? all : all.Except(Functions.Keys)) is { } near
                    ? $" Did you mean \"{near}\"?"
                    : "";
            throw Error($"unknown name \"{token.Value}\"", $"{slip} The names are: {string.Join(", ", all)}.");
        }

        Take();
        return code.Variable(name);
    }

    private Term Expand(string name, Definition definition)
    {
        if (scope.Expanded.TryAdd(name, null))
        {
            scope.Expanded[name] = new ExpressionParser(definition, scope, depth).Whole();
        }

        Term value = scope.Expanded[name] ?? throw Error($"this definition is circular: {token.Value} uses itself");
        Take();
        return value;
    }

    /// <summary>The seed is a part of the instruction, whose operands are the place in units of the length.</summary>
    private Term Noise(Term length, Term seed) =>
        !scope.Allows("x") ? throw Error("noise depends on place, and this key cannot")
        : length.Constant > 0 && seed.Constant is { } number
            ? code.Apply(
                Operation.Noise,
                code.Variable("x") / length,
                code.Variable("y") / length,
                code.Variable("z") / length,
                number
            )
        : throw Error("noise takes a constant length above 0, and a constant seed");

    private Term Function(string name)
    {
        int start = token.Index;
        Require("(", $"\"(\" after {name}");
        List<Term> arguments = [Comparison()];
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
            _ when operation == Operation.Noise => Noise(arguments[0], arguments[1]),
            1 => code.Apply(operation, arguments[0]),
            2 => arguments.Aggregate((left, right) => code.Apply(operation, left, right)),
            _ => code.Apply(operation, arguments[0], arguments[1], arguments[2]),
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

    /// <param name="Names">The variables that may be used; null for any.</param>
    private sealed record Scope(
        string[]? Names,
        IReadOnlyDictionary<string, double> Constants,
        IReadOnlyDictionary<string, Definition> Definitions
    )
    {
        private readonly HashSet<string>? normal = Names?.Select(Spelling.Normal).ToHashSet();

        public CodeBuilder Code { get; } = new();

        /// <summary>The definitions met so far; null while one is being read.</summary>
        public Dictionary<string, Term?> Expanded { get; } = [];

        public bool Allows(string name) => normal?.Contains(name) != false;
    }
}
