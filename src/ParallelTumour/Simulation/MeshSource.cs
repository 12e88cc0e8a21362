using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;
using ParallelTumour.Partitioning;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>The [mesh] section: a box or a Gmsh file, and how often to refine it.</summary>
internal sealed class MeshSource
{
    private readonly CaseTable section;
    private readonly Box? box;
    private readonly string? path;
    private readonly int refinements;
    private SerialMesh? fromFile;
    private MeshSize? size;

    /// <summary>Collective if the tumour is an image.</summary>
    /// <param name="dimension">That of a box fitted around an image, for a model that has only one.</param>
    public MeshSource(CaseTable root, int? dimension = null)
    {
        section = root.Table("mesh");
        refinements = section.WholeNumber("refine", 0, 20, fallback: 0);
        if (!section.Has("file"))
        {
            bool fitted = TumourImage.IsIn(root) && !section.Has("lower") && !section.Has("upper");
            dimension ??= section.Peek("cells") is object[] { Length: >= 1 and <= 3 } cells ? cells.Length : null;
            box = fitted ? FitBox(TumourImage.Of(root, dimension), root.Has("adapt")) : ReadBox();
        }
        else if (Array.Find(["lower", "upper", "cells"], section.Has) is { } key)
        {
            throw section.Error(key, "a mesh is either a file or a box. Remove this key, or mesh.file.");
        }
        else
        {
            path = section.FilePath("file");
        }

        if (TumourImage.IsIn(root))
        {
            TumourImage.Of(root, Measure().Dimension).CheckWithin(Bounds(), Measure().Dimension);
        }
    }

    /// <summary>Collective. The size after refinement, known before any of it is allocated.</summary>
    public MeshSize Measure() =>
        size ??= box is null ? ReadFile() : new MeshSize(box.Dimension, box.SimplexCount, box.VertexCount);

    /// <summary>An error about the mesh as a whole, at the key that decides its size.</summary>
    public InputException Error(string problem) =>
        section.Error(
            refinements > 0 ? "refine"
                : box is null ? "file"
                : "cells",
            problem
        );

    /// <summary>Collective. The partitioned base mesh.</summary>
    public Forest Build()
    {
        if (box is not null)
        {
            return BaseForests.Of(box);
        }

        Measure();
        Forest forest = BaseForests.Of(fromFile);
        fromFile = null;
        size = null;
        for (int round = 0; round < refinements; round++)
        {
            UniformRefinement.Halve(forest);

            // A mesh of few cells cannot have been dealt out evenly.
            Partitioner.Balance(forest, tolerated: 1.05);
        }

        return forest;
    }

    /// <summary>Collective.</summary>
    private Extent Bounds()
    {
        Point Corner(double[] given) => new(given[0], given.ElementAtOrDefault(1), given.ElementAtOrDefault(2));
        return box is null
            ? Extent.Of(fromFile?.Points ?? []).OverRanks()
            : new Extent(Corner(box.Lower), Corner(box.Upper));
    }

    /// <summary>A square or cube of twice the tumour's greatest width, with corners in round numbers.</summary>
    private Box FitBox(TumourImage image, bool adaptive)
    {
        IEnumerable<int> axes = Enumerable.Range(0, image.Dimension);
        double width = axes.Max(axis => image.Bounds.Size[axis]);
        double unit = Math.Pow(10, Math.Floor(Math.Log10(width)) - 1);
        double Units(int axis, int side) =>
            Math.Round(image.Bounds.Centre[axis] / unit) + side * Math.Ceiling(width / unit);
        double[] Corner(int side) => [.. axes.Select(axis => double.Parse($"{unit * Units(axis, side):G14}"))];
        Box fitted = ReadBox(
            Corner(-1),
            Corner(1),
            [
                .. axes.Select(_ =>
                    adaptive ? 8.0
                    : image.Dimension == 2 ? 256
                    : 48
                ),
            ]
        );
        Notices.Note(
            "fitted box",
            "the mesh is a box fitted around the tumour, "
                + $"from [{string.Join(", ", fitted.Lower)}] to [{string.Join(", ", fitted.Upper)}]."
        );
        return fitted;
    }

    /// <summary>
    /// Refining a Kuhn mesh gives the Kuhn mesh of twice the cells, so a box is made at its final size.
    /// </summary>
    private Box ReadBox(double[]? lower = null, double[]? upper = null, double[]? cells = null)
    {
        lower = section.Numbers("lower", Bound.Any, 1, 3, lower);
        upper = section.Numbers("upper", Bound.Any, lower.Length, lower.Length, upper);
        cells = section.Numbers("cells", Bound.Whole(1, int.MaxValue), lower.Length, lower.Length, cells);
        for (int axis = 0; axis < lower.Length; axis++)
        {
            double width = Math.ScaleB((upper[axis] - lower[axis]) / cells[axis], -refinements);
            if (width <= 0)
            {
                throw section.Error(
                    "upper",
                    $"expected a corner above mesh.lower on every axis, found {upper[axis]} against {lower[axis]}."
                );
            }

            if (width is < 1e-50 or > 1e50 || width < 1e-13 * Math.Max(Math.Abs(lower[axis]), Math.Abs(upper[axis])))
            {
                throw section.Error(
                    "upper",
                    $"cells of width {width:G3} are degenerate at these coordinates. Rescale or shift the box."
                );
            }
        }

        return new Box(lower, upper, Array.ConvertAll(cells, count => (long)count << refinements));
    }

    private MeshSize ReadFile()
    {
        fromFile = Together.OnRoot(() => GmshReader.Read(path!));
        MeshSize coarse = Team.Broadcast<MeshSize>(
            fromFile is null ? [] : [new(fromFile.Dimension, fromFile.CellCount, fromFile.Points.Length)]
        )[0];
        double cells = Math.ScaleB(coarse.Cells, coarse.Dimension * refinements);
        return refinements == 0 ? coarse : MeshSize.Of(coarse.Dimension, cells);
    }
}
