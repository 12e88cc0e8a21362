using ParallelTumour.Expressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>
/// The names that a case gives, and the expressions that use them. Nothing here is collective.
/// </summary>
internal sealed class Vocabulary
{
    private const int MostNames = 1000;

    private readonly Dictionary<string, (CaseTable Section, string Key)> owners = [];
    private readonly OrderedDictionary<string, double> constants = [];
    private readonly Dictionary<string, Definition> definitions = [];
    private readonly List<Expression> expressions = [];

    public Vocabulary(CaseTable root)
    {
        CaseTable given = root.Table("constants");
        Declare(given);
        Maps = [.. Declare(root.Table("maps")).Select(name => new NamedValue(name))];
        Schedules = [.. Declare(root.Table("schedule")).Select(name => new NamedValue(name))];
        Species = Declare(root.Table("species"));
        Uniforms = [.. Species.Where(name => IsUniform(root, name)).Select(name => new NamedValue(name))];
        Integrals = [.. Declare(root.Table("integrals")).Select(name => new NamedValue(name))];
        Declare(root.Table("probes"));
        Declare(root.Table("events"));
        CaseTable defined = root.Table("define");
        foreach ((string name, string key) in Declare(defined).Zip(defined.Keys))
        {
            definitions.Add(name, new Definition(TextOf(defined, key, fallback: null), defined.Locate(key)));
        }

        foreach (string key in given.Keys)
        {
            constants.Add(Spelling.Normal(key), ReadConstant(given, key));
        }
    }

    /// <summary>By their normal spelling, as all names here are, in the order written.</summary>
    public IReadOnlyDictionary<string, double> Constants => constants;

    public NamedValue[] Maps { get; }

    public NamedValue[] Schedules { get; }

    public string[] Species { get; }

    /// <summary>The species that have one value for the whole domain.</summary>
    public NamedValue[] Uniforms { get; }

    public NamedValue[] Integrals { get; }

    public IReadOnlyDictionary<string, Definition> Definitions => definitions;

    /// <summary>All that is the same everywhere, and changes in time.</summary>
    public NamedValue[] Levels => [.. Schedules, .. Uniforms, .. Integrals];

    /// <summary>All that <see cref="Parse"/> has given.</summary>
    public IReadOnlyList<Expression> Expressions => expressions;

    /// <summary>The variables of any expression of place and time.</summary>
    public IEnumerable<string> IndependentOfState =>
        ["x", "y", "z", "t", .. Maps.Concat(Levels).Select(one => one.Name)];

    /// <summary>The text of a key that takes a number or an expression.</summary>
    public static string TextOf(CaseTable table, string key, double? fallback) =>
        table.Value(key, "a number or an expression in quotes", IsNumberOrText, fallback)?.ToString() ?? "0";

    /// <summary>A number as it stands, or the value of an expression of constants. Anything else gives NaN.</summary>
    public double NumberOf(object? value, string origin) =>
        value switch
        {
            double number => number,
            string text => Inspect(text, origin, []).Constant!.Value,
            _ => double.NaN,
        };

    /// <summary>An expression that a run will evaluate.</summary>
    /// <param name="names">The variables that it may use; null for any.</param>
    public Expression Parse(string text, string origin, IEnumerable<string>? names)
    {
        expressions.Add(Inspect(text, origin, names));
        return expressions[^1];
    }

    /// <summary>The same for one that is only looked at.</summary>
    public Expression Inspect(string text, string origin, IEnumerable<string>? names) =>
        Expression.Parse(text, origin, names, constants, definitions);

    public Formula Formula(string text, string origin) => new(Parse(text, origin, IndependentOfState), Maps, Levels);

    public bool IsUsed(string name) => expressions.Any(expression => expression.Variables.Contains(name));

    /// <summary>Refuses a name of the case that the model has a meaning for.</summary>
    public void Reserve(string name, string meaning)
    {
        if (owners.TryGetValue(Spelling.Normal(name), out var owner))
        {
            throw owner.Section.Error(owner.Key, $"this name is taken: it is {meaning}. Choose another.");
        }
    }

    private static bool IsUniform(CaseTable root, string species) =>
        root.Table("species").RawValueIn(species, "uniform") is true;

    private static bool IsNumberOrText(object value) =>
        value is string || (value is double number && double.IsFinite(number));

    private string[] Declare(CaseTable section)
    {
        foreach (string key in section.Keys)
        {
            string name = Spelling.Normal(key);
            if (Fault(key, name) is { } fault)
            {
                throw section.Error(key, fault);
            }

            owners.Add(name, (section, key));
        }

        return [.. section.Keys.Select(Spelling.Normal)];
    }

    private string? Fault(string key, string name)
    {
        if (
            key.Length == 0
            || char.IsAsciiDigit(key[0])
            || !key.All(sign => char.IsLetter(sign) || char.IsAsciiDigit(sign) || sign == '_')
        )
        {
            return "an expression could not use this name; expected letters, digits and _, with no digit first.";
        }

        if (ExpressionParser.Reserves(name))
        {
            return $"this name is taken: every expression has \"{name}\", in either letter case. Choose another.";
        }

        if (owners.TryGetValue(name, out var owner))
        {
            return $"this name is used twice: there is also {owner.Section.NameOf(owner.Key)}. Choose another.";
        }

        return owners.Count < MostNames ? null : $"a case may have at most {MostNames} names of its own.";
    }

    private double ReadConstant(CaseTable given, string key)
    {
        string text = TextOf(given, key, fallback: null);
        string origin = given.Locate(key);
        foreach (string name in Inspect(text, origin, null).Variables)
        {
            if (owners.TryGetValue(name, out var owner) && owner.Section == given)
            {
                throw given.Error(
                    key,
                    Spelling.Same(name, key)
                        ? "this definition is circular: the constant uses itself."
                        : $"it uses {owner.Key}, which comes later. A constant may use only those above it, so that "
                            + "none is circular."
                );
            }
        }

        double value = NumberOf(text, origin);
        return double.IsFinite(value) ? value : throw given.Error(key, $"it gives {value}; expected a finite number.");
    }
}
