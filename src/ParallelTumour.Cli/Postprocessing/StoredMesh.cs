using System.Numerics.Tensors;
using System.Xml;
using System.Xml.Linq;
using ParallelTumour.Interop.Hdf5;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>A table in an HDF5 file, as XDMF names it.</summary>
internal sealed record StoredTable(string File, string Name, long Rows, int Width)
{
    /// <summary>The file, once the table is known to have the listed shape.</summary>
    public Hdf5File Open()
    {
        var file = Hdf5File.Open(File);
        try
        {
            return file.Shape(Name) == (Rows, Width)
                ? file
                : throw new IOException($"the table {Name} of {File} is not the one that is listed.");
        }
        catch (IOException)
        {
            file.Dispose();
            throw;
        }
    }

    public T[] Read<T>(long first = 0, long most = long.MaxValue)
        where T : unmanaged
    {
        using Hdf5File file = Open();
        return file.Read<T>(Name, first, Math.Min(most, Rows - first));
    }
}

internal sealed record StoredField(string Name, bool OnCells, StoredTable Table)
{
    public bool IsVector => Table.Width > 1;

    /// <summary>A vector gives its length.</summary>
    public double[] Read(long first = 0, long most = long.MaxValue) => Lengths(Table.Read<double>(first, most));

    /// <inheritdoc cref="Read(long, long)"/>
    public double[] Read(RowSelection rows) => Lengths(rows.Read(Table));

    private double[] Lengths(double[] rows)
    {
        if (!IsVector)
        {
            return rows;
        }

        double[] lengths = new double[rows.Length / Table.Width];
        for (int row = 0; row < lengths.Length; row++)
        {
            lengths[row] = TensorPrimitives.Norm(rows.AsSpan(row * Table.Width, Table.Width));
        }

        return lengths;
    }
}

/// <summary>One time of solution.xdmf or boundary.xdmf.</summary>
internal sealed record StoredMesh(double Time, StoredTable Cells, StoredTable Points, IReadOnlyList<StoredField> Fields)
{
    public int Dimension => Cells.Width - 1;

    /// <summary>The grids that an XDMF file lists: none if it is not there yet.</summary>
    public static StoredMesh[] ReadAll(string path)
    {
        return !File.Exists(path)
            ? []
            :
            [
                .. from grid in XDocument.Parse(File.ReadAllText(path)).Descendants("Grid")
                where Text(grid, "GridType") == "Uniform"
                select new StoredMesh(
                    XmlConvert.ToDouble(Text(grid.Element("Time"), "Value")),
                    Table(grid.Element("Topology")),
                    Table(grid.Element("Geometry")),
                    [
                        .. grid.Elements("Attribute")
                            .Select(field => new StoredField(
                                Text(field, "Name"),
                                Text(field, "Center") == "Cell",
                                Table(field)
                            )),
                    ]
                ),
            ];

        string Text(XElement? element, string name) =>
            element?.Attribute(name)?.Value ?? throw new XmlException($"{path} lacks a {name}.");

        StoredTable Table(XElement? parent) =>
            parent?.Element("DataItem") is { } item
            && item.Value.Split(':') is [var file, var name]
            && Text(item, "Dimensions").Split(' ') is [var rows, var width]
                ? new StoredTable(
                    Path.Combine(Path.GetDirectoryName(path)!, file),
                    name,
                    long.Parse(rows),
                    int.Parse(width)
                )
                : throw new XmlException($"{path} lacks a table.");
    }

    public StoredField? Field(string name) => Fields.FirstOrDefault(field => field.Name == name);

    public StoredField Require(string name) =>
        Field(name) ?? throw new IOException($"the snapshot has no field {name}.");

    /// <summary>All cells with the named fields, in memory that does not grow with the grid.</summary>
    public IEnumerable<CellBlock> Blocks(params IReadOnlyList<string> fieldNames)
    {
        StoredField[] wanted = [.. fieldNames.Select(Require)];
        for (long first = 0; first < Cells.Rows; first += CellBlock.MostCells)
        {
            yield return new CellBlock(this, first, wanted);
        }
    }
}
