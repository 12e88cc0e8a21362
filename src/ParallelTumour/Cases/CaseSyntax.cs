using ParallelTumour.Runtime;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace ParallelTumour.Cases;

/// <summary>Turns TOML into entries that remember their lines.</summary>
internal static class CaseSyntax
{
    private const int DeepestKey = 16;

    public static Entries Parse(string text, string file)
    {
        text = CaseText.Tidy(text, file);
        DocumentSyntax document = Document(text, file);
        if (document.Diagnostics.FirstOrDefault(fault => fault.Kind == DiagnosticMessageKind.Error) is { } error)
        {
            string line = text.Split('\n').ElementAtOrDefault(error.Span.Start.Line)?.Trim() ?? "";
            string cause = CaseText.Cause(line) ?? error.Message[..Math.Min(error.Message.Length, 200)].TrimEnd('.');
            throw new InputException(
                $"{file}:{error.Span.Start.Line + 1}: this is not valid TOML: {cause}. The line is: "
                    + $"{line[..Math.Min(line.Length, 120)]}"
            );
        }

        var root = new Entries();
        Add(root, document.KeyValues, Origin);
        foreach (TableSyntaxBase table in document.Tables)
        {
            string[] path = Parts(table.Name!);
            string origin = Origin(table.Name!);
            Add(
                table is TableArraySyntax ? Append(root, path, origin) : Descend(root, path, origin),
                table.Items,
                Origin
            );
        }

        return root;

        string Origin(SyntaxNode node) => $"{file}:{node.Span.Start.Line + 1}";
    }

    /// <summary>Applies one KEY=VALUE of --set. What is not a TOML value is a string.</summary>
    public static void Override(Entries root, string assignment)
    {
        const string Origin = "--set";
        string[] sides = assignment.Split('=', 2, StringSplitOptions.TrimEntries);
        if (sides.Length < 2 || sides[1].Length == 0 || Assignment($"{sides[0]} = 0")?.Key is not { } key)
        {
            throw new InputException($"{Origin}: expected KEY=VALUE, such as time.end=2, found \"{assignment}\".");
        }

        string[] parts = Parts(key);
        object value = Assignment($"value = {sides[1]}")?.Value is { } syntax ? Value(syntax, _ => Origin) : sides[1];
        Descend(root, parts[..^1], Origin)[Spelling.Normal(parts[^1])] = new Entry(parts[^1], Origin, value);
    }

    private static DocumentSyntax Document(string text, string origin)
    {
        try
        {
            return SyntaxParser.Parse(text, origin, validate: true);
        }
        catch (TomlException fault)
        {
            throw new InputException($"{origin}: this is not valid TOML: {fault.Message}");
        }
    }

    private static KeyValueSyntax? Assignment(string text) =>
        Document(CaseText.Tidy(text, "--set"), "--set")
            is { HasErrors: false, KeyValues.ChildrenCount: 1, Tables.ChildrenCount: 0 } document
            ? document.KeyValues.First()
            : null;

    private static Entries Add(Entries table, IEnumerable<KeyValueSyntax> pairs, Func<SyntaxNode, string> origin)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            string[] parts = Parts(pair.Key!);
            var entry = new Entry(parts[^1], origin(pair.Key!), Value(pair.Value!, origin));
            Entries parent = Descend(table, parts[..^1], entry.Origin);
            if (!parent.TryAdd(Spelling.Normal(entry.Key), entry))
            {
                throw new InputException(
                    $"{entry.Origin}: {entry.Key} is already given at {parent[Spelling.Normal(entry.Key)].Origin}."
                );
            }
        }

        return table;
    }

    /// <summary>Starts one more of the sections [[path]].</summary>
    private static Entries Append(Entries root, string[] path, string origin)
    {
        if (path is not [var section, var key] || !Spelling.Same(section, CaseFile.Fit))
        {
            throw new InputException($"{origin}: a section has single brackets, as in [mesh].");
        }

        Entries parent = Descend(root, [section], origin);
        Entry list = parent.GetValueOrDefault(Spelling.Normal(key)) ?? new Entry(key, origin, Array.Empty<object>());
        object[] earlier =
            list.Value as object[] ?? throw new InputException($"{origin}: {key} is already given at {list.Origin}.");
        var added = new Entries();
        parent[Spelling.Normal(key)] = list with { Value = (object[])[.. earlier, added] };
        return added;
    }

    private static Entries Descend(Entries table, string[] path, string origin)
    {
        if (path.Length >= DeepestKey)
        {
            throw new InputException($"{origin}: this key has too many parts; the limit is {DeepestKey}.");
        }

        foreach (string key in path)
        {
            table.TryAdd(Spelling.Normal(key), new Entry(key, origin, new Entries()));
            table =
                table[Spelling.Normal(key)].Value as Entries
                ?? throw new InputException($"{origin}: {key} has a value, so it cannot also hold keys.");
        }

        return table;
    }

    private static string[] Parts(KeySyntax key) =>
        [
            .. key
                .DotKeys.Select(part => part.Key)
                .Prepend(key.Key)
                .Select(part =>
                    part switch
                    {
                        BareKeySyntax bare => bare.Key?.Text ?? "",
                        StringValueSyntax quoted => quoted.Value ?? "",
                        _ => "",
                    }
                ),
        ];

    private static object Value(ValueSyntax syntax, Func<SyntaxNode, string> origin) =>
        syntax switch
        {
            IntegerValueSyntax integer => (double)integer.Value,
            FloatValueSyntax number => number.Value,
            BooleanValueSyntax flag => flag.Value,
            StringValueSyntax text => text.Value ?? "",
            ArraySyntax array => array.Items.Select(item => Value(item.Value!, origin)).ToArray(),
            InlineTableSyntax table => Add([], table.Items.Select(item => item.KeyValue!), origin),
            DateTimeValueSyntax time => time.Token?.Text ?? "",
            _ => throw new InputException($"{origin(syntax)}: this value is not understood."),
        };
}
