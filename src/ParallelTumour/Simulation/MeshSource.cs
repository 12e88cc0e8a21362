using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Forests;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>The [mesh] section: a box, an organ or a Gmsh file, its symmetry, and how often to refine it.</summary>
internal sealed class MeshSource
{
    // An organ whose box has more cells than this for each rank is estimated instead of counted.
    private const double MostCounted = 1e8;

    private readonly CaseTable root;
    private readonly CaseTable section;
    private readonly IBoxCells? grid;
    private readonly string? path;
    private readonly int refinements;
    private readonly Symmetry symmetry;
    private SerialMesh? fromFile;
    private MeshSize? size;

    /// <summary>Collective if the tumour or the organ is an image.</summary>
    /// <param name="dimension">That of a box fitted around an image, for a model that has only one.</param>
    /// <param name="isOptional">Whether a case with no mesh and no image is well mixed, and no error.</param>
    public MeshSource(CaseTable root, int? dimension = null, bool isOptional = false)
    {
        this.root = root;
        section = root.Table("mesh");
        IsWellMixed = isOptional && !root.Has("mesh") && !TumourImage.IsIn(root);
        if (IsWellMixed)
        {
            grid = new Box([0], [1], [1]);
            return;
        }

        refinements = section.WholeNumber("refine", 0, 20, fallback: 0);
        symmetry = section.Has("symmetry") ? section.Choice("symmetry", Symmetry.None) : Symmetry.None;
        if (section.Has("organ"))
        {
            RefuseBeside("organ", "file", "cells");
            grid = ReadOrgan(dimension);
        }
        else if (section.Has("file"))
        {
            RefuseBeside("file", "lower", "upper", "cells");
            path = section.FilePath("file");
        }
        else
        {
            grid = ChooseBox(dimension);
        }

        foreach (Mirror mirror in Mirror.Read(section))
        {
            mirror.WarnOfCondition(root);
        }

        if (TumourImage.IsIn(root))
        {
            TumourImage.Of(root, Measure().Dimension).CheckWithin(Bounds(), Measure().Dimension);
        }
    }

    /// <summary>Whether one cell of size 1 stands for a case without a mesh.</summary>
    public bool IsWellMixed { get; }

    public bool IsFile => path is not null;

    /// <summary>For a model whose integrals do not all come from a <see cref="Elements.P1Space"/>.</summary>
    public static void RefuseSymmetry(CaseTable root)
    {
        CaseTable section = root.Table("mesh");
        if (
            root.RawValueIn("mesh", "symmetry") is not null
            && section.Choice("symmetry", Symmetry.None) != Symmetry.None
        )
        {
            throw section.Error(
                "symmetry",
                $"the {root.RawValue("model")} model cannot take a symmetry. Remove this key, and mesh the whole body."
            );
        }
    }

    /// <summary>Collective. The size after refinement, known before any of it is allocated.</summary>
    public MeshSize Measure() =>
        size ??= grid switch
        {
            Box box => new MeshSize(box.Dimension, box.SimplexCount, box.VertexCount),
            Organ organ => Count(organ),
            _ => ReadFile(),
        };

    /// <summary>An error about the mesh as a whole, at the key that decides its size.</summary>
    public InputException Error(string problem) =>
        section.Error(
            (refinements, grid) switch
            {
                (> 0, _) => "refine",
                (_, Box) => "cells",
                (_, Organ) => "size",
                _ => "file",
            },
            problem
        );

    /// <summary>Collective. The partitioned base mesh.</summary>
    public Forest Build()
    {
        if (grid is not null)
        {
            return BaseForests.Of(grid);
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
        return grid is null
            ? Extent.Of(fromFile?.Points ?? []).OverRanks()
            : new Extent(Corner(grid.Box.Lower), Corner(grid.Box.Upper));
    }

    private void RefuseBeside(string kind, params string[] others)
    {
        if (Array.Find(others, section.Has) is { } key)
        {
            throw section.Error(key, $"a mesh is either a file or a box or an organ. Remove this key, or mesh.{kind}.");
        }
    }

    private void CheckSymmetry(int dimension, double leastX)
    {
        if (symmetry == Symmetry.None)
        {
            return;
        }

        (int expected, string meaning) =
            symmetry == Symmetry.Spherical
                ? (1, "x is the radius")
                : (2, "x is the distance from the axis and y the height");
        if (dimension != expected || leastX < 0)
        {
            string found = dimension != expected ? $"a {dimension}D one" : $"x = {leastX:G6}";
            throw section.Error(
                "symmetry",
                $"with \"{Spelling.Of(symmetry)}\", {meaning}; expected a {expected}D mesh with x ≥ 0, found {found}."
            );
        }
    }

    private Box ChooseBox(int? dimension)
    {
        bool fitted = TumourImage.IsIn(root) && !section.Has("lower") && !section.Has("upper");
        dimension ??= section.RawValue("cells") is object[] { Length: >= 1 and <= 3 } cells ? cells.Length : null;
        Box box = fitted ? FitBox(TumourImage.Of(root, dimension), root.Has("adapt")) : ReadBox();
        if (root.File.Missing is null)
        {
            CheckSymmetry(box.Dimension, box.Lower[0]);
        }

        return box with
        {
            Symmetry = symmetry,
        };
    }

    private Organ ReadOrgan(int? dimension)
    {
        if (section.RawValue("organ") is string text)
        {
            throw section.Error("organ", $"an image is given as a table: organ = {{ image = {Entry.Format(text)} }}.");
        }

        return symmetry == Symmetry.None
            ? new Organ(root, refinements, dimension)
            : throw section.Error("symmetry", "an organ has no symmetry. Remove this key, or mesh.organ.");
    }

    /// <summary>Collective.</summary>
    private MeshSize Count(Organ organ)
    {
        Box box = organ.Box;
        double cells =
            box.VertexCount > MostCounted * Team.Size
                ? organ.ExpectedCells
                : Team.Sum(new BoxBlock(organ).CountCells());
        return cells > 0
            ? MeshSize.Of(box.Dimension, Math.Ceiling(cells) * box.Paths.Length)
            : throw section.Error(
                "size",
                "no cell of this size has its centre in the organ, which lies within "
                    + $"{Bounds().ToString(box.Dimension)}. Use a smaller size."
            );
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
        fromFile = Together.OnRoot(() => AsInCase(GmshReader.Read(path!)));
        MeshSize coarse = Team.Broadcast<MeshSize>(
            fromFile is null ? [] : [new(fromFile.Dimension, fromFile.CellCount, fromFile.Points.Length)]
        )[0];
        double cells = Math.ScaleB(coarse.Cells, coarse.Dimension * refinements);
        return refinements == 0 ? coarse : MeshSize.Of(coarse.Dimension, cells);
    }

    private bool HasCondition(Group group) =>
        root.RawValueIn("boundary", $"{group.Number}") is not null
        || (group.Name is not null && root.RawValueIn("boundary", Spelling.Normal(group.Name)) is not null);

    private SerialMesh AsInCase(SerialMesh mesh)
    {
        foreach ((Group group, string reason) in mesh.Loose)
        {
            if (HasCondition(group) && Labels.Having(mesh.Labels.Patches, group.Equals).Length > 0)
            {
                Notices.Warn($"loose {group}", $"a part of the group {group} gets no condition, since it {reason}.");
            }
        }

        // An inner group without a condition is no boundary to any model, and costs nothing.
        mesh = mesh.KeepingInner(HasCondition);
        if (symmetry == Symmetry.None)
        {
            return mesh;
        }

        // Gmsh's geometry kernel leaves points of the axis a round-off away from it.
        Extent extent = Extent.Of(mesh.Points);
        double tolerance = 1e-9 * extent.Size.Length;
        CheckSymmetry(mesh.Dimension, extent.Lower.X < -tolerance ? extent.Lower.X : 0);
        return mesh.Turned(symmetry, tolerance);
    }
}
