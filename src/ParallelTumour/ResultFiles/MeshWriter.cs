using System.Runtime.CompilerServices;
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
internal sealed class MeshWriter(string fileName)
{
    private readonly List<(string Name, IRows Rows, XElement Item)> tables = [];

    /// <summary>The names that no field can have, and what they stand for.</summary>
    public static IReadOnlyDictionary<string, string> OwnNames { get; } =
        new Dictionary<string, string>
        {
            ["mesh"] = "the mesh in each snapshot",
            ["rank"] = "the partition in each snapshot",
            ["time"] = "the time of each snapshot",
        };

    public void WriteTo(Hdf5Writer file, double time)
    {
        long[] totals = file.Write([
            .. tables.Select(table => (table.Name, table.Rows)),
            ("time", new Rows<double>(Team.IsRoot ? [time] : [], 1)),
        ]);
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
        return
        [
            .. Grid("mesh", mesh.Points, mesh.OwnedVertices, cells),
            Attribute("rank", onCells: true, 1, Table("mesh/rank", ranks)),
        ];
    }

    public XElement Add(Mesh mesh, OutputField field) =>
        Field("", field, field.OnCells ? mesh.OwnedCells : mesh.OwnedVertices);

    public XElement[] Add(Outline outline) =>
        [
            .. Grid(
                "boundary",
                outline.Points,
                Team.IsRoot ? outline.Points.Length : 0,
                new Rows<long>(
                    Team.IsRoot ? Array.ConvertAll(outline.Corners, corner => (long)corner) : [],
                    outline.CornersPerCell
                )
            ),
            .. outline.Fields.Select(field =>
                Field("boundary/", field, Team.IsRoot ? field.Values.Length / field.Components : 0)
            ),
        ];

    private static XElement Attribute(string name, bool onCells, int components, XElement table) =>
        new(
            "Attribute",
            new XAttribute("Name", name),
            new XAttribute("AttributeType", components == 1 ? "Scalar" : "Vector"),
            new XAttribute("Center", onCells ? "Cell" : "Node"),
            table
        );

    private XElement[] Grid(string group, Point[] points, int count, Rows<long> cells) =>
        [
            new XElement(
                "Topology",
                new XAttribute(
                    "TopologyType",
                    cells.Width switch
                    {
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

    private XElement Field(string group, OutputField field, int rows) =>
        Attribute(
            field.Name,
            field.OnCells,
            field.Components,
            Table(
                group + field.Name,
                new Rows<double>(rows, field.Components, new Rows<double>(field.Values, field.Components).CopyTo)
            )
        );

    private XElement Table<T>(string name, Rows<T> rows)
        where T : unmanaged
    {
        var item = new XElement(
            "DataItem",
            new XAttribute("Dimensions", ""),
            new XAttribute("NumberType", typeof(T) == typeof(double) ? "Float" : "Int"),
            new XAttribute("Precision", Unsafe.SizeOf<T>()),
            new XAttribute("Format", "HDF"),
            $"{fileName}:/{name}"
        );
        tables.Add((name, rows, item));
        return item;
    }
}
