using System.Text.RegularExpressions;

namespace ParallelTumour.Meshes.Gmsh;

/// <summary>The sections of the .msh formats 2.2 and 4.1.</summary>
internal sealed partial class GmshParser(GmshScanner scanner)
{
    private readonly GmshContent content = new();
    private readonly Dictionary<(int Dimension, int Tag), int[]> entityGroups = [];
    private bool modern;

    public GmshContent Parse()
    {
        string? line = scanner.Line();
        for (; line == "$Comments"; line = scanner.Line())
        {
            scanner.SkipPast("$EndComments");
        }

        if (line != "$MeshFormat")
        {
            throw scanner.Error(
                $"expected $MeshFormat. This is not a Gmsh mesh of version 2.2 or 4.1. {WhatElse(line)}"
            );
        }

        for (; line is not null; line = scanner.Line())
        {
            scanner.Section = line.StartsWith('$')
                ? line
                : throw scanner.Error("expected the next section after its end");
            string end = $"$End{line[1..]}";
            if (SectionReader(line) is not { } read)
            {
                scanner.SkipPast(end);
                continue;
            }

            read();
            string last = scanner.Line() ?? "";
            if (last != end)
            {
                throw end.StartsWith(last, StringComparison.Ordinal)
                    ? scanner.Truncated()
                    : scanner.Error($"expected {end}: the section holds more than it announces");
            }
        }

        return content;
    }

    [GeneratedRegex("""^([0-3])\s+(-?[0-9]{1,9})\s+"(.*)"$""")]
    private static partial Regex PhysicalName();

    /// <summary>Other programs use the ending .msh too.</summary>
    private static string WhatElse(string? firstLine) =>
        firstLine?.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) switch
        {
            null => "The file is empty",
            [['(', ..], ..] =>
                "It is an ANSYS Fluent mesh, which meshio writes for the ending .msh unless it is told the "
                    + "format. Use file_format=\"gmsh22\", or meshio convert --output-format gmsh22",
            ["$NOD"] => "It is of version 1. Open it in Gmsh, and save it again",
            ["MESH", ..] => "It is a GiD mesh. Export it in Gmsh's format",
            [_, _, _] counts when counts.All(count => count.All(char.IsAsciiDigit)) =>
                "It looks like a FreeFem++ mesh. Save it in Gmsh's format",
            _ => "A .geo file must be meshed first, with gmsh -2 or -3",
        };

    private Action? SectionReader(string section) =>
        section switch
        {
            "$MeshFormat" => ReadFormat,
            "$PhysicalNames" => ReadNames,
            "$Entities" when modern => ReadEntities,
            "$Nodes" => modern ? ReadNodeBlocks : ReadNodeList,
            "$ParametricNodes" when !modern => ReadParametricNodeList,
            "$Elements" => modern ? ReadElementBlocks : ReadElementList,
            "$PartitionedEntities" => throw scanner.Error(
                "the mesh is partitioned. Save it whole: the program partitions it itself"
            ),
            _ => null,
        };

    private void ReadFormat()
    {
        string[] words = (scanner.Line() ?? throw scanner.Truncated()).Split(
            (char[]?)null,
            StringSplitOptions.RemoveEmptyEntries
        );
        if (
            words
            is not [
                ("2" or "2.0" or "2.1" or "2.2" or "4.1")
                and var version,
                ("0" or "1")
                and var binary,
                ("4" or "8")
                and var width,
            ]
        )
        {
            throw scanner.Error(
                $"the format \"{string.Join(' ', words)}\" is not supported. Save the mesh as version 2.2 "
                    + "or 4.1 (gmsh -format msh41)"
            );
        }

        modern = version == "4.1";
        scanner.Binary = binary == "1";
        scanner.SizeWidth = modern && width == "8" ? 8 : 4;
        scanner.BigEndian =
            scanner.Binary
            && scanner.Int() switch
            {
                1 => false,
                1 << 24 => true,
                _ => throw scanner.Error(
                    "the byte-order mark is damaged, as happens when a binary file is copied as text"
                ),
            };
    }

    private void ReadNames()
    {
        for (int left = scanner.CountLine(); left > 0; left--)
        {
            GroupCollection parts = PhysicalName().Match(scanner.Line() ?? throw scanner.Truncated())
                is { Success: true } match
                ? match.Groups
                : throw scanner.Error("expected a dimension, a number and a name in quotes");
            int dimension = int.Parse(parts[1].Value);
            content.Names[(dimension, int.Parse(parts[2].Value))] = parts[3].Value;
            content.GeometryDimension = Math.Max(content.GeometryDimension, dimension);
        }
    }

    private void ReadEntities()
    {
        int[] counts = [scanner.Count(), scanner.Count(), scanner.Count(), scanner.Count()];
        content.GeometryDimension = Array.FindLastIndex(counts, count => count > 0);
        for (int dimension = 0; dimension < counts.Length; dimension++)
        {
            for (int left = counts[dimension]; left > 0; left--)
            {
                int tag = scanner.Int();
                SkipReals(dimension == 0 ? 3 : 6);

                // A minus sign only reverses the orientation.
                entityGroups[(dimension, tag)] = [.. Ints(scanner.Count()).Select(group => group < 0 ? -group : group)];
                _ = Ints(dimension == 0 ? 0 : scanner.Count());
            }
        }
    }

    private void ReadNodeList()
    {
        for (int left = scanner.CountLine(); left > 0; left--)
        {
            ReadNode(scanner.Size());
        }
    }

    /// <summary>Each node is followed by its entity, and by its parameters if that is a curve or a surface.</summary>
    private void ReadParametricNodeList()
    {
        for (int left = scanner.CountLine(); left > 0; left--)
        {
            ReadNode(scanner.Size());
            int dimension = scanner.Int();
            _ = scanner.Int();
            SkipReals(dimension is 1 or 2 ? dimension : 0);
        }
    }

    private void ReadNodeBlocks()
    {
        for (int blocks = BlockCount(); blocks > 0; blocks--)
        {
            int dimension = scanner.Int();
            _ = scanner.Int();
            bool parametric = scanner.Int() != 0;
            foreach (long tag in Enumerable.Range(0, scanner.Count()).Select(_ => scanner.Size()).ToArray())
            {
                ReadNode(tag);
                SkipReals(parametric ? dimension : 0);
            }
        }
    }

    private void ReadNode(long tag)
    {
        var point = new Point(scanner.Real(), scanner.Real(), scanner.Real());
        if (!double.IsFinite(point.Length) || !content.Nodes.TryAdd(tag, point))
        {
            throw scanner.Error(
                double.IsFinite(point.Length)
                    ? $"node {tag} is listed twice"
                    : $"node {tag} is not at a finite position"
            );
        }
    }

    private void ReadElementList()
    {
        for (int left = scanner.CountLine(); left > 0; )
        {
            // Binary files give the type and the number of tags once for a run of elements; text files, on each line.
            (long tag, ElementType type, int run) = scanner.Binary
                ? (0, Type(), scanner.Count())
                : (scanner.Size(), Type(), 1);
            int tagCount = scanner.Count();
            for (left -= run; run > 0; run--)
            {
                tag = scanner.Binary ? scanner.Size() : tag;
                ReadElement(tag, type, Ints(tagCount) is [not 0 and var group, ..] ? [group] : []);
            }
        }
    }

    private void ReadElementBlocks()
    {
        for (int blocks = BlockCount(); blocks > 0; blocks--)
        {
            int[] groups = entityGroups.GetValueOrDefault((scanner.Int(), scanner.Int())) ?? [];
            ElementType type = Type();
            for (int left = scanner.Count(); left > 0; left--)
            {
                ReadElement(scanner.Size(), type, groups);
            }
        }
    }

    private void ReadElement(long tag, ElementType type, int[] groups)
    {
        Four<long> corners = default;
        for (int i = 0; i < type.Nodes; i++)
        {
            long node = scanner.Size();
            if (i <= type.Dimension)
            {
                corners[i] = node;
            }
        }

        content.Types.Add(type);
        if (type.IsSimplex)
        {
            content.Elements[type.Dimension].Add(new Element(tag, corners, groups));
        }
    }

    private ElementType Type()
    {
        int number = scanner.Int();
        return ElementType.ByNumber.GetValueOrDefault(number)
            ?? throw scanner.Error($"element type {number} is not supported. Mesh with triangles or tetrahedra");
    }

    /// <summary>The header of a section also gives the total and the range of tags, which the blocks repeat.</summary>
    private int BlockCount() => (scanner.Count(), scanner.Count(), scanner.Size(), scanner.Size()).Item1;

    private int[] Ints(int count) => [.. Enumerable.Range(0, count).Select(_ => scanner.Int())];

    private void SkipReals(int count)
    {
        for (; count > 0; count--)
        {
            scanner.Real();
        }
    }
}
