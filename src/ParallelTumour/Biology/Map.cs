using System.Runtime.CompilerServices;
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
    // As a share of a cell: off a voxel's face, whatever the round-off in an image's header.
    private const double Nudge = 0.01;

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
            Tensors = TensorMap.IsIn(root, section) ? new TensorMap(root, section) : null;
            image = IsTensor ? null : new ImageMap(root, section);
            return;
        }

        if (section.Has("image"))
        {
            throw section.Error("group", "a map is either an image or a group. Remove one of the two keys.");
        }

        object? given = section.Value("group", "a name in quotes, or a number", value => value is string or double);
        group = new GroupIndicator($"{given}", problem => section.Error("group", problem));
    }

    /// <summary>Whether it is 1 in a label or a group, and 0 elsewhere.</summary>
    public bool IsLabel => group is not null || image is { IsLabel: true };

    /// <summary>Null for a map of numbers.</summary>
    public TensorMap? Tensors { get; }

    public bool IsTensor => Tensors is not null;

    /// <summary>A vertex on the border of a label gets the share of its mass that lies in the label.</summary>
    public void AtVertices(Mesh mesh, double[] values)
    {
        image?.Sample(mesh.Points, mesh.Dimension, values.AsSpan(0, mesh.VertexCount));
        if (image is { IsLabel: true })
        {
            ShareAround(mesh, values);
        }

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

    /// <summary>
    /// A label's value in each owned and ghost cell. Not collective, once it has been at the vertices.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] LabelsOfCells(Mesh mesh)
    {
        double[] labels = group?.OnCells(mesh) ?? new double[mesh.CellCount];
        for (int cell = 0; image is not null && cell < labels.Length; cell++)
        {
            // A centre may lie on a face between two voxels. Points around it give neither of them the last word.
            Simplex simplex = mesh.Geometry(cell);
            Point centre = simplex.Centre;
            for (int corner = 0; corner < simplex.Count; corner++)
            {
                labels[cell] += image.LabelAt(centre + Nudge * (simplex.Corners[corner] - centre));
            }

            labels[cell] /= simplex.Count;
        }

        return labels;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareAround(Mesh mesh, double[] values)
    {
        double[] masses = new double[mesh.VertexCount];
        Array.Clear(values);
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            Simplex simplex = mesh.Geometry(cell);
            Point centre = simplex.Centre;
            for (int corner = 0; corner < simplex.Count; corner++)
            {
                Point point = simplex.Corners[corner];
                double share = mesh.Symmetry.Share(simplex, corner);
                masses[mesh.Cell(cell)[corner]] += share;
                values[mesh.Cell(cell)[corner]] += share * image!.LabelAt(point + Nudge * (centre - point));
            }
        }

        for (int vertex = 0; vertex < mesh.OwnedVertices; vertex++)
        {
            values[vertex] /= masses[vertex];
        }

        mesh.Halo.Update(values);
    }

    private InputException NotAnImage() =>
        section.Error("group", "this model's tumour moves through the mesh's groups; expected an image.");
}
