using ParallelTumour.Cases;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Fitted;

/// <summary>
/// The keys of the fitted scheme. The first mesh is made from initial.tumour, or is a Gmsh file of the tumour.
/// </summary>
internal sealed class FittedScheme : FrontTracking
{
    private readonly CaseTable mesh;
    private readonly CaseTable given;
    private readonly MeshSource? file;
    private readonly ShapeContour? shape;
    private readonly int dimension;
    private readonly Extent? within;
    private (Extent Box, double Volume)? survey;

    public FittedScheme(CaseTable root, Parameters parameters)
        : base(root, parameters)
    {
        mesh = root.Table("mesh");
        given = root.Table("parameters");
        UsesDeTurck = given.Choice("mesh_motion", ["harmonic", "deturck"], "harmonic") == "deturck";
        OmegaBar = given.Number("omega_bar", Bound.Positive, 1);
        WorstQuality = mesh.Number("worst_quality", Bound.AtLeast(2), 5);
        IsAdaptive = mesh.Flag("adaptive", true);
        if (mesh.Has("file"))
        {
            file = new MeshSource(root);
            Size = mesh.OptionalNumber("size", Bound.Positive);
            return;
        }

        if (mesh.Has("cells"))
        {
            throw mesh.Error(
                "cells",
                "the fitted scheme meshes the tumour itself. "
                    + "Give mesh.dimension and mesh.size instead, or set parameters.scheme = \"unfitted\"."
            );
        }

        dimension = mesh.WholeNumber("dimension", 2, 3);
        Size = mesh.Number("size", Bound.Between(1e-12, 1e12));
        shape = new ShapeContour(root, dimension);
        within = mesh.Has("lower") || mesh.Has("upper") ? new Extent(Corner("lower"), Corner("upper")) : null;
        if (within is { } box && Enumerable.Range(0, dimension).Any(axis => box.Size[axis] <= 0))
        {
            throw mesh.Error(
                "upper",
                $"expected a corner above mesh.lower on every axis, found {box.Upper} against {box.Lower}."
            );
        }

        CheckDimension(dimension);
    }

    /// <summary>Null if the edges of a file's boundary are to decide.</summary>
    public double? Size { get; }

    public bool UsesDeTurck { get; }

    public double OmegaBar { get; }

    public double WorstQuality { get; }

    public bool IsAdaptive { get; }

    public override MeshSize Estimate()
    {
        Together.OnRoot(GmshProgram.Require);
        if (file is not null)
        {
            CheckDimension(file.Measure().Dimension);
            return file.Measure();
        }

        return MeshSize.Of(dimension, Math.Ceiling(Survey().Volume / GmshProgram.CellMeasure(dimension, Size!.Value)));
    }

    public override InputException MeshError(string problem) =>
        Size is null ? file!.Error(problem) : mesh.Error("size", problem);

    public override InputException ShapeError(string problem) => shape?.Error(problem) ?? mesh.Error("file", problem);

    protected override ITumour NewTumour()
    {
        if (file is not null)
        {
            return FittedTumour.Start(this, file.Build());
        }

        Extent box = Survey().Box;
        return FittedTumour.Start(
            this,
            BaseForests.Of(
                Together.OnRoot(() =>
                {
                    Surface boundary = shape!.Boundary(Size!.Value, box);
                    try
                    {
                        return GmshProgram.Fill(boundary, Size.Value);
                    }
                    catch (SolverException failure)
                    {
                        throw ShapeError(
                            $"{failure.Message}. If the shape has gaps or necks narrower than mesh.size, "
                                + "use a finer mesh, or model = \"phase-field\"."
                        );
                    }
                })
            )
        );
    }

    protected override ITumour SavedTumour(SavedState state)
    {
        Together.OnRoot(GmshProgram.Require);
        return FittedTumour.Resume(this, state);
    }

    private Point Corner(string key) =>
        mesh.Numbers(key, Bound.Any, dimension, dimension) is var x
            ? new(x[0], x[1], dimension == 3 ? x[2] : 0)
            : default;

    private (Extent Box, double Volume) Survey() =>
        survey ??= Team.Broadcast<(Extent, double)>(
            Together.OnRoot(() => new[] { shape!.Survey(Size!.Value, within) })
        )[0];

    private void CheckDimension(int found)
    {
        if (found == 1)
        {
            throw mesh.Error("file", "expected a mesh of triangles or tetrahedra, found one of lines.");
        }

        if (found == 3 && (UsesDeTurck || Parameters.Omega != 1))
        {
            throw UsesDeTurck
                ? given.Error("mesh_motion", "\"deturck\" is for 2D only; expected \"harmonic\" in 3D.")
                : given.Error(
                    "omega",
                    "this is for 2D only, since a surface is smoothed in another way; expected 1, found "
                        + $"{Parameters.Omega}."
                );
        }
    }
}
