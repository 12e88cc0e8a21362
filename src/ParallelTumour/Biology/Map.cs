using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>
/// An entry of [maps]: a fixed field, from an image or from a group of the mesh. Every call is collective.
/// </summary>
internal sealed class Map
{
    private readonly CaseTable section;
    private readonly ImageMap? image;
    private readonly GroupIndicator? group;

    public Map(CaseTable root, string name)
    {
        CaseTable maps = root.Table("maps");
        if (maps.RawValue(name) is not Entries)
        {
            throw maps.Error(
                name,
                $"expected {{ image = \"FILE\" }} or {{ group = \"NAME\" }}, found "
                    + $"{Entry.Format(maps.RawValue(name)!)}."
            );
        }

        section = maps.Table(name);
        if (!section.Has("group"))
        {
            image = new ImageMap(root, section);
            return;
        }

        if (section.Has("image"))
        {
            throw section.Error("group", "a map is either an image or a group. Remove one of the two keys.");
        }

        object? given = section.Value("group", "a name in quotes, or a number", value => value is string or double);
        group = new GroupIndicator($"{given}", problem => section.Error("group", problem));
    }

    public void AtVertices(Mesh mesh, double[] values)
    {
        image?.Sample(mesh.Points, mesh.Dimension, values.AsSpan(0, mesh.VertexCount));
        group?.AtVertices(mesh).AsSpan(0, mesh.VertexCount).CopyTo(values);
    }

    /// <param name="centres">Of the owned cells.</param>
    public void OnCells(Mesh mesh, Point[] centres, double[] values)
    {
        image?.Sample(centres, mesh.Dimension, values.AsSpan(0, centres.Length));
        group?.OnCells(mesh).AsSpan(0, centres.Length).CopyTo(values);
    }

    /// <summary>At points that move through the tissue, and so belong to no group of a mesh.</summary>
    public void AtMoving(Point[] points, int dimension, double[] values) =>
        (image ?? throw NotAnImage()).Sample(points, dimension, values.AsSpan(0, points.Length));

    private InputException NotAnImage() =>
        section.Error("group", "this model's tumour moves through the mesh's groups; expected an image.");
}
