using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation.Nodal;

namespace ParallelTumour.Simulation;

/// <summary>
/// How the tumour of any <see cref="NodalModel"/> can go wrong without failing: the mesh misses it at the start, its
/// front is narrower than the cells, or it runs into a wall. Every call is collective.
/// </summary>
internal sealed class TumourWarnings(NodalModel model, CaseTable root)
{
    private const double MaskTolerance = 0.05;

    // A check of the fronts costs about a step, and they change slowly. So most rows of a long run go without.
    private const int RowsPerFrontCheck = 16;

    private bool[]? touchedAtStart;
    private int rows;

    private TumourFraction Fraction => model.Tumour;

    private string Remedy =>
        model.Sizes switch
        {
            null => "Raise mesh.refine, or add [adapt].",
            { Tolerance: null } => "Lower adapt.interface.",
            _ => "Lower adapt.tolerance and adapt.smallest, or set adapt.interface.",
        };

    /// <summary>
    /// An organ or a mesh file is taken for the body, which a density of cells may well fill. A tumour with a boundary
    /// condition is meant to meet the boundary.
    /// </summary>
    private bool WallsAreArtificial =>
        (Fraction.Healthy != 0 || (root.RawValueIn("mesh", "organ") ?? root.RawValueIn("mesh", "file")) is null)
        && !model.Clones.Any(clone => model.SpeciesSet![clone].Supplies.Conditions.Any());

    public void CheckStart(P1Space space, double[][] fields)
    {
        if (model.MeshSource.IsWellMixed)
        {
            return;
        }

        CheckFronts(space, fields);
        double[] tumour = TumourIn(fields);
        touchedAtStart = TouchedAtStart(space, tumour);
        double least = Fraction.Of(space.Min(tumour));
        double most = Fraction.Of(space.Max(tumour));
        if (Placement.Of(root).Tumour is { } image)
        {
            CheckMask(image, space.Mesh, tumour);
        }
        else if (HasShape() && (Fraction.Healthy == 0 ? most <= 1e-10 && least >= 0 : most <= Fraction.Threshold))
        {
            Notices.Warn(
                "empty start",
                $"the first tumour is empty: no vertex of the mesh lies in it. Check where it is. {Remedy}"
            );
        }
    }

    /// <summary>Call it with each row of diagnostics.</summary>
    public void Check(P1Space space, double[][] fields)
    {
        if (model.MeshSource.IsWellMixed)
        {
            return;
        }

        if (int.IsPow2(rows) || (rows > 0 && rows % RowsPerFrontCheck == 0))
        {
            CheckFronts(space, fields);
        }

        rows++;
        CheckWalls(space, fields);
    }

    /// <summary>For a tumour that is defined from species, their sum.</summary>
    private double[] TumourIn(double[][] fields) =>
        Array.FindIndex(model.AllFields, one => one.Name == Fraction.Field) is >= 0 and var field
            ? fields[field]
            : model
                .Clones.Select(clone => fields[clone])
                .Aggregate((sum, clone) => [.. sum.Zip(clone, (a, b) => a + b)]);

    private void CheckFronts(P1Space space, double[][] fields)
    {
        foreach (int field in model.SpeciesSet?.Fields.Where(model.SpeciesSet.RenewsItself) ?? [])
        {
            FrontWarning.Check(model.SpeciesSet![field], field, space, fields, Remedy);
        }
    }

    private void CheckWalls(P1Space space, double[][] fields)
    {
        if (!WallsAreArtificial)
        {
            return;
        }

        touchedAtStart ??= TouchedAtStart(space, FirstTumour(space));
        Labels labels = space.Mesh.Labels;
        bool[] touched = Touched(space, TumourIn(fields), Fraction.Threshold);
        string[] reached =
        [
            .. Enumerable
                .Range(0, touched.Length)
                .Where(patch => touched[patch] && !touchedAtStart[patch] && !labels.IsInner(patch))
                .Select(patch => labels.Patches[patch] is [var group, ..] ? $"the wall {group}" : "an unnamed wall"),
        ];
        if (reached.Length > 0)
        {
            Notices.Warn(
                "wall",
                $"the tumour has reached {string.Join(" and ", reached)}, which it did not touch at the "
                    + "start. From here on it grows as if it met its mirror image there. Unless that is meant, "
                    + "use a larger domain in [mesh]."
            );
        }
    }

    /// <summary>A number as the start is meant as it stands, even if it gives no tumour.</summary>
    private bool HasShape() =>
        model
            .Clones.Select(clone => Spelling.Normal(model.AllFields[clone].Name))
            .Concat(["tumour", Fraction.Field!])
            .Any(key => root.RawValueIn("initial", key) is string text && !double.TryParse(text, out _));

    private void CheckMask(TumourImage image, Mesh mesh, double[] tumour)
    {
        // A mask that the mesh cuts has a warning of its own.
        Extent box = Extent.Of(mesh.Points).OverRanks();
        bool isWhole = Enumerable
            .Range(0, mesh.Dimension)
            .All(axis => box.Lower[axis] <= image.Bounds.Lower[axis] && image.Bounds.Upper[axis] <= box.Upper[axis]);
        double volume = new LevelSet(mesh, tumour, Fraction.Inverse(0.5)).Volume;
        double error = volume / image.Volume - 1;
        string place = Places.Describe(image.Bounds.Centre, mesh.Dimension);
        if (volume == 0)
        {
            Notices.Warn(
                "empty start",
                $"the first tumour is empty: no vertex of the mesh lies in its mask, near {place}. {Remedy}"
            );
        }
        else if (isWhole && mesh.Symmetry == Symmetry.None && Math.Abs(error) > MaskTolerance)
        {
            Notices.Warn(
                "mask size",
                $"on this mesh the first tumour, near {place}, is {100 * Math.Abs(error):F0} % "
                    + $"{(error < 0 ? "smaller" : "larger")} than its mask: {volume:G4} against {image.Volume:G4}. "
                    + Remedy
            );
        }
    }

    /// <summary>A resumed run has only the case to go by.</summary>
    private double[] FirstTumour(P1Space space)
    {
        double[][] start = [.. model.AllFields.Select(_ => space.Graph.NewField())];
        new InitialState(model).Fill(space.Mesh, start);
        return TumourIn(start);
    }

    /// <summary>A faint start touches a wall with a tenth of its peak.</summary>
    private bool[] TouchedAtStart(P1Space space, double[] tumour) =>
        Touched(space, tumour, Math.Min(Fraction.Threshold, Fraction.Of(space.Max(tumour)) / 10));

    private bool[] Touched(P1Space space, double[] tumour, double fraction)
    {
        double level = Fraction.Inverse(fraction);
        double[] touched = new double[space.Mesh.Labels.Patches.Length];
        foreach (Facet facet in space.Mesh.Boundary)
        {
            ReadOnlySpan<int> corners = space.Mesh.Cell(facet.Cell);
            for (int corner = 0; corner < corners.Length; corner++)
            {
                touched[facet.Patch] += corner != facet.Opposite && tumour[corners[corner]] >= level ? 1 : 0;
            }
        }

        Team.Max(touched);
        return Array.ConvertAll(touched, flag => flag > 0);
    }
}
