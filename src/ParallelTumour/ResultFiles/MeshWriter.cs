using System.Numerics;
using System.Xml.Linq;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// Gathers meshes and fields for one HDF5 file, and returns the XDMF that describes them. That lacks its sizes until
/// <see cref="WriteTo"/>, the only collective call.
/// </summary>
/// <param name="fileName">As XDMF will name it: relative to the result folder.</param>
internal sealed class MeshWriter(string fileName, SnapshotFormat format)
{
    private const string Surface = "boundary";

    private readonly List<(string Name, IRows Rows, XElement Item)> tables = [];

    /// <summary>What a name stands for in a snapshot, if no field can have it; or null.</summary>
    public static string? MeaningOf(string name, SnapshotFormat format) =>
        name switch
        {
            "mesh" => "the mesh in each snapshot",
            "rank" => "the partition in each snapshot",
            "time" => "the time of each snapshot",
            Surface when format.HasSurface => "the tumour's surface in each snapshot",
            _ => null,
        };

    public void WriteTo(Hdf5Writer file, double time)
    {
        long[] totals = file.Write(
            [
                .. tables.Select(table => (table.Name, table.Rows)),
                ("time", new Rows<double>(Team.IsRoot ? [time] : [], 1)),
            ],
            compress: format.Compresses && Hdf5Writer.CanCompress
        );
        foreach (((_, IRows rows, XElement item), long total) in tables.Zip(totals))
        {
            item.SetAttributeValue("Dimensions", $"{total} {rows.Width}");
            item.Parent!.Attribute("NumberOfElements")?.SetValue(total);
        }
    }

    public XElement[] Add(Mesh mesh)
    {
        var cells = new Rows<long>(mesh.OwnedCells, mesh.Dimension + 1, (cell, corners) =>
        {
            for (int i = 0; i < corners.Length; i++)
            {
                corners[i] = mesh.Halo.Global(mesh.Cell(cell)[i]);
            }

            // ParaView's integrals and normals take the sign of a cell's orientation.
            if (mesh.Geometry(cell).SignedMeasure < 0)
            {
                (corners[0], corners[1]) = (corners[1], corners[0]);
            }
        });
        var ranks = new Rows<int>(mesh.OwnedCells, 1, (_, rank) => rank[0] = Team.Rank);
        bool isNarrow = (format.Precision == Precision.Single || format.Compresses) && mesh.Halo.Total <= int.MaxValue;
        return
        [
            .. Grid("mesh", mesh.Points, mesh.OwnedVertices, isNarrow ? Narrow<long, int>(cells) : cells),
            Attribute("rank", onCells: true, 1, Table("mesh/rank", ranks)),
        ];
    }

    public XElement Add(Mesh mesh, OutputField field) =>
        Field("", field, field.OnCells ? mesh.OwnedCells : mesh.OwnedVertices);

    public XElement[] Add(SurfacePart surface) =>
        [
            .. Grid(
                Surface,
                surface.Points,
                surface.Points.Length,
                new Rows<long>(surface.Corners, surface.CornersPerCell)
            ),
            .. surface.Fields.Select(field => Field($"{Surface}/", field, field.Values.Length / field.Components)),
        ];

    /// <summary>The same numbers in a narrower type. A row has at most four.</summary>
    private static Rows<TNarrow> Narrow<T, TNarrow>(Rows<T> rows)
        where T : unmanaged, INumberBase<T>
        where TNarrow : unmanaged, INumberBase<TNarrow> => new(rows.Count, rows.Width, (row, room) =>
        {
            Four<T> wide = default;
            rows.CopyTo(row, wide[..room.Length]);
            for (int i = 0; i < room.Length; i++)
            {
                room[i] = TNarrow.CreateTruncating(wide[i]);
            }
        });

    private static XElement Attribute(string name, bool onCells, int components, XElement table) =>
        new(
            "Attribute",
            new XAttribute("Name", name),
            new XAttribute("AttributeType", components == 1 ? "Scalar" : "Vector"),
            new XAttribute("Center", onCells ? "Cell" : "Node"),
            table
        );

    /// <summary>Points stay in double precision, since small cells far from the origin would collapse.</summary>
    private XElement[] Grid(string group, Point[] points, int count, IRows cells) =>
        [
            new XElement(
                "Topology",
                new XAttribute(
                    "TopologyType",
                    cells.Width switch
                    {
                        1 => "Polyvertex",
                        2 => "Polyline",
                        3 => "Triangle",
                        _ => "Tetrahedron",
                    }
                ),
                new XAttribute("NumberOfElements", 0),
                new XAttribute("NodesPerElement", cells.Width),
                Table($"{group}/cells", cells)
            ),
            new XElement(
                "Geometry",
                new XAttribute("GeometryType", "XYZ"),
                Table(
                    $"{group}/points",
                    new Rows<double>(count, 3, (point, row) => (row[0], row[1], row[2]) = points[point])
                )
            ),
        ];

    private XElement Field(string group, OutputField field, int count)
    {
        var rows = new Rows<double>(count, field.Components, new Rows<double>(field.Values, field.Components).CopyTo);
        IRows stored = format.Precision == Precision.Single ? Narrow<double, float>(rows) : rows;
        return Attribute(field.Name, field.OnCells, field.Components, Table(group + field.Name, stored));
    }

    private XElement Table(string name, IRows rows)
    {
        bool isFloat = rows.ElementType == typeof(double) || rows.ElementType == typeof(float);
        var item = new XElement(
            "DataItem",
            new XAttribute("Dimensions", ""),
            new XAttribute("NumberType", isFloat ? "Float" : "Int"),
            new XAttribute("Precision", rows.RowBytes / rows.Width),
            new XAttribute("Format", "HDF"),
            $"{fileName}:/{name}"
        );
        tables.Add((name, rows, item));
        return item;
    }
}
