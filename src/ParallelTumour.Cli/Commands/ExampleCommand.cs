using System.CommandLine;
using System.Text;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Commands;

/// <summary>The cases of jobs/, which the build puts into the program under the names MODEL/NAME.</summary>
internal static class ExampleCommand
{
    private const string Prefix = "jobs/";
    private const string Ending = ".toml";

    private static IEnumerable<string> Files =>
        typeof(ExampleCommand)
            .Assembly.GetManifestResourceNames()
            .Where(file => file.StartsWith(Prefix, StringComparison.Ordinal))
            .Select(file => file[Prefix.Length..]);

    private static string[] Names =>
        [.. Files.Where(file => Path.GetExtension(file) == Ending).Select(file => file[..^Ending.Length]).Order()];

    public static Command Create()
    {
        var name = new Argument<string?>("NAME")
        {
            Description = "A name from the list, or its last part.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("example", "List the built-in cases, or print one.") { name };
        command.SetAction(parsed =>
            Invocation.Alone(parsed.GetValue(name) is { } given ? () => Print(Find(given)) : List)
        );
        return command;
    }

    private static void List()
    {
        int width = Names.Max(name => name.Length);
        foreach (string name in Names)
        {
            Terminal.Say($"{name.PadRight(width)}  {Text(name).Split('\n')[0].TrimStart('#', ' ')}");
        }

        Terminal.Remark("\nTo start from one: tumour example NAME > case.toml");
    }

    /// <summary>A model's name stands for the first of its cases.</summary>
    private static string Find(string given)
    {
        string wanted = given.EndsWith(Ending, StringComparison.OrdinalIgnoreCase) ? given[..^Ending.Length] : given;
        string advice = Spelling.Nearest(wanted, [.. Names, .. Names.Select(name => Path.GetFileName(name))])
            is { } nearest
            ? $"Did you mean \"{nearest}\"?"
            : "tumour example lists them.";
        return Names
            .Where(name => Spelling.Same(name, wanted) || Spelling.Same(Path.GetFileName(name), wanted))
            .ToArray() switch
        {
            [var only] => only,
            [] => Array.Find(Names, name => Spelling.Same(Path.GetDirectoryName(name)!, wanted))
                ?? throw new InputException($"there is no example \"{given}\". {advice}"),
            var several => throw new InputException(
                $"several examples are called \"{given}\". Choose one of {string.Join(", ", several)}."
            ),
        };
    }

    private static void Print(string name)
    {
        string text = Text(name);
        IEnumerable<string> beside = Files.Where(file => Path.GetDirectoryName(file) == Path.GetDirectoryName(name));
        foreach (string file in beside.Where(file => text.Contains($"\"{Path.GetFileName(file)}\"")))
        {
            Provide(Path.GetFileName(file), Bytes(file));
        }

        Terminal.Say(text.TrimEnd());
    }

    /// <summary>
    /// Puts a mesh or a mask that the case needs into the present folder, but never over another file.
    /// </summary>
    private static void Provide(string file, byte[] content)
    {
        if (!Path.Exists(file))
        {
            File.WriteAllBytes(file, content);
            Notices.Note(file, $"wrote {file}, which this case reads. Keep the two together.");
        }
        else if (
            !File.Exists(file)
            || new FileInfo(file).Length != content.Length
            || !File.ReadAllBytes(file).SequenceEqual(content)
        )
        {
            Notices.Warn(
                file,
                $"this case reads {file}, and the one here is not the example's. It has been left as it is."
            );
        }
    }

    private static string Text(string name) => Encoding.UTF8.GetString(Bytes(name + Ending));

    private static byte[] Bytes(string file)
    {
        using Stream stream = typeof(ExampleCommand).Assembly.GetManifestResourceStream(Prefix + file)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
