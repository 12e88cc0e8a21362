using System.Runtime.InteropServices;
using ParallelTumour.Cli.Exports;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Images;

/// <summary>Exports against the run's own diagnostics, exact shapes, and the mask that it started from.</summary>
// HDF5 is for one thread at a time.
[NonParallelizable]
public class ExportTests
{
    private const string Case = """
        model = "phase-field"
        parameters = { Q = 1, alpha = 1, beta = 0.1, epsilon = 0.3 }
        units.length = "10 mm"
        initial.tumour = { image = "ball.nii" }
        time = { step = 1e-3, end = 0 }
        """;

    private static readonly Scan Turned = new()
    {
        ToWorld = Scan.Around(new(0.6, 0.8), new(0.72, -0.54), new(0, 0.3, 2.5)),
    };

    [Test]
    public void EveryModelsMaskHasTheAreaOfItsDiagnostics(
        [Values("cahn-hilliard-adaptive", "phase-field", "hele-shaw", "fitted", "unfitted-adaptive")] string model
    )
    {
        using var sandbox = new Sandbox();
        var run = new StoredRun(Path.Combine(Shell.Root, "tests/fixtures/stored-v1", model));
        new Export(run.Folder, sandbox["mask.nii"]) { Above = 0.5, Time = 0 }.Write();
        LabelMeasure mask = Measure(sandbox["mask.nii"]);

        Assert.That(mask.Volume, Is.EqualTo(run["volume"][0]).Within(1).Percent);
        Assert.That(mask.Centroid.X, Is.EqualTo(run["centroid_x"][0]).Within(0.01));
    }

    [Test]
    public void FieldOnCellsKeepsItsIntegralAndHasAClosedSurface()
    {
        using var sandbox = new Sandbox();
        var run = new StoredRun(Path.Combine(Shell.Root, "tests/fixtures/stored-v1/multiphase"));

        // With these steps, no centre lies on a facet.
        var export = new Export(run.Folder, sandbox["a.nrrd"]) { Spacing = [0.5 / 48, 0.5 / 96, 0.5 / 192] };
        export.Write();
        Image image = ImageFile.Open(export.Output);
        Assert.That(
            Values(image).Sum() * image.Lattice.ToWorld.Volume,
            Is.EqualTo(run["tumour"][^1]).Within(0.5).Percent
        );

        (export with { Above = 0.1 }).Write();
        (export with { Above = 0.1, Output = sandbox["a.stl"] }).Write();
        Assert.That(Enclosed(sandbox["a.stl"]), Is.EqualTo(Measure(export.Output).Volume).Within(1).Percent);
    }

    [Test]
    public void MaskComesBackOnItsOwnVoxels()
    {
        using Sandbox sandbox = WithBall();
        StoredRun run = sandbox.Run(2, "case.toml", "mesh.cells=[24, 24, 24]");
        Mask start = Segmentation.Read(ImageFile.Open(sandbox["ball.nii"]), []);
        Finished finished = Shell.Run(
            Sandbox.Program,
            [
                "export",
                run.Folder,
                "--field",
                "tumour",
                "--like",
                "ball.nii",
                "--above",
                "0.5",
                "--output",
                "back.nii.gz",
            ],
            sandbox.Folder
        );
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        var export = new Export(run.Folder, sandbox["back.nrrd"])
        {
            Like = sandbox["ball.nii"],
            Above = 0.5,
            MostVoxels = 3000,
        };
        export.Write();
        foreach (string name in (string[])["back.nii.gz", "back.nrrd"])
        {
            Mask back = Segmentation.Read(ImageFile.Open(sandbox[name]), []);
            Assert.That(back.ToWorld, Is.EqualTo(start.ToWorld));
            Assert.That(Dice(start, back), Is.GreaterThan(0.95));
        }

        Assert.That(
            Values(ImageFile.Open(export.Output)),
            Is.EqualTo(Values(ImageFile.Open(sandbox["back.nii.gz"]))),
            "in slabs"
        );
        new Export(run.Folder, sandbox["back.stl"]).Write();
        Assert.That(Enclosed(sandbox["back.stl"]), Is.EqualTo(1000 * run["volume"][0]).Within(1e-3).Percent);

        // Below its least value, the surface is the box's walls, however few faces may wait for their second cell.
        StoredMesh grid = StoredMesh.ReadAll(Path.Combine(run.Folder, "solution.xdmf"))[0];
        int walls = 0;
        new Isosurface(grid, Quantity.Named("phi", grid, null), -2) { MostOpenFaces = 5000 }.ForEachWall(
            (in _, _) => walls++
        );
        Assert.That(walls, Is.EqualTo(6 * 24 * 24 * 2));

        string Refusal(Export wrong) => Assert.Throws<InputException>(() => wrong.Write()).Message;
        File.WriteAllBytes(
            sandbox["far.nii"],
            (Turned with { ToWorld = Turned.ToWorld with { Origin = default } }).ToBytes()
        );
        Assert.That(
            Refusal(export with { Like = sandbox["far.nii"] }),
            Does.Contain("no voxel's centre lies in the mesh")
        );
        Assert.That(Refusal(export with { Output = sandbox["ball.nii"] }), Does.Contain("is an input"));
        Assert.That(Refusal(export with { Time = 3 }), Does.Contain("no snapshot at t = 3. The nearest are at 0"));
        Assert.That(Refusal(export with { Field = "drug" }), Does.Contain("They have: tumour, "));
        Assert.That(
            Dice(start, Segmentation.Read(ImageFile.Open(export.Output), [])),
            Is.GreaterThan(0.95),
            "a refusal loses nothing"
        );
    }

    /// <summary>
    /// The case lies in the plane of a coronal layer, and its export goes into that layer or into a volume.
    /// </summary>
    [Test]
    public void PlaneCaseGoesBackIntoItsPlane()
    {
        using Sandbox sandbox = WithBall();
        var layer = new Scan
        {
            Size = [40, 1, 60],
            ToWorld = new AffineMap(Scan.Centre + new Point(19, 0, -15), new(-1), new(0, 4), new(0, 0, 0.5)),
        };
        File.WriteAllBytes(sandbox["layer.nii"], layer.ToBytes());
        File.WriteAllBytes(sandbox["volume.nii"], new Scan().ToBytes());
        StoredRun run = sandbox.Run(1, "case.toml", "initial.tumour.image=layer.nii", "mesh.cells=[64, 64]");
        Assert.That(run["volume"][0], Is.EqualTo(Math.PI * 1.2 * 1.2).Within(2).Percent);
        Assert.That(run["centroid_y"][0], Is.EqualTo(Scan.Centre.Z / 10).Within(0.01));

        foreach (
            (string like, double thickness) in new[]
            {
                (null, 1),
                (sandbox["layer.nii"], 1),
                (sandbox["volume.nii"], 0.9),
            }
        )
        {
            new Export(run.Folder, sandbox["back.nii"]) { Like = like, Above = 0.5 }.Write();
            LabelMeasure back = Measure(sandbox["back.nii"]);
            Assert.That(back.Volume / thickness, Is.EqualTo(100 * run["volume"][0]).Within(3).Percent, like);
            Assert.That((back.Centroid - Scan.Centre).Length, Is.LessThan(0.5), like);
        }
    }

    [TestCase("spherical", "[0]", "[2]", "[50]", "1 - x", 0)]
    [TestCase("axial", "[0, 0]", "[2, 3]", "[40, 60]", "1 - sqrt(x^2 + (y - 0.5)^2)", 6.25)]
    public void SymmetricMeshGivesItsWholeBody(
        string symmetry,
        string lower,
        string upper,
        string cells,
        string shape,
        double height
    )
    {
        using Sandbox sandbox = WithBall();
        StoredRun run = sandbox.Run(
            1,
            "case.toml",
            $"mesh={{ symmetry = '{symmetry}', lower = {lower}, upper = {upper}, cells = {cells} }}",
            $"initial.tumour='{shape}'"
        );
        new Export(run.Folder, sandbox["body.nii"])
        {
            Above = 0.5,
            Spacing = [0.5],
            MostVoxels = 100_000,
        }.Write();
        new Export(run.Folder, sandbox["body.stl"]).Write();

        // The wall y = 0 takes a cap of 5/32 from the second ball.
        double volume = 4000 * Math.PI / 3 * (height > 0 ? 27 / 32.0 : 1);
        Assert.That(
            new[] { Measure(sandbox["body.nii"]).Volume, Enclosed(sandbox["body.stl"]) },
            Is.All.EqualTo(volume).Within(0.6).Percent
        );
        Assert.That((Measure(sandbox["body.nii"]).Centroid - new Point(0, height)).Length, Is.LessThan(0.05));
    }

    [Test]
    public void SpeciesIsOutlinedAtItsOwnThreshold()
    {
        const string Species = """
            model = "reaction-diffusion"
            units.length = "100 um"
            parameters.threshold = 0.2
            species.tumour.diffusion = 1
            mesh = { symmetry = "spherical", lower = [0], upper = [1], cells = [7] }
            initial.tumour = "1 - x"
            time = { step = 1, end = 0 }
            """;
        using var sandbox = new Sandbox();
        new Export(sandbox.Run(1, sandbox.Write("case.toml", Species)).Folder, sandbox["ball.stl"]).Write();
        Assert.That(Enclosed(sandbox["ball.stl"]), Is.EqualTo(4 * Math.PI / 3 * Math.Pow(0.08, 3)).Within(0.3).Percent);
    }

    private static Sandbox WithBall()
    {
        var sandbox = new Sandbox();
        sandbox.Write("case.toml", Case);
        File.WriteAllBytes(sandbox["ball.nii"], Turned.ToBytes());
        return sandbox;
    }

    private static LabelMeasure Measure(string path) => LabelTable.Of(ImageFile.Open(path)).Single();

    private static List<double> Values(Image image)
    {
        List<double> values = [];
        image.ForEachRow(row => values.AddRange(row.Values));
        return values;
    }

    private static double Dice(Mask first, Mask second)
    {
        int shared = 0;
        first.ForEachVoxel((i, j, k) => shared += second.Contains(i, j, k) ? 1 : 0);
        return 2.0 * shared / (first.Count + second.Count);
    }

    /// <summary>By the divergence theorem, once each edge is known to be run through once in each direction.</summary>
    private static double Enclosed(string stl)
    {
        double volume = 0;
        List<(Point From, Point To)> edges = [];
        foreach (byte[] record in File.ReadAllBytes(stl)[84..].Chunk(50))
        {
            Point[] corners =
            [
                .. MemoryMarshal
                    .Cast<byte, float>(record.AsSpan(12, 36))
                    .ToArray()
                    .Chunk(3)
                    .Select(at => new Point(at[0], at[1], at[2])),
            ];
            volume += corners[0].Dot(corners[1].Cross(corners[2])) / 6;
            edges.AddRange(corners.Select((corner, at) => (corner, corners[(at + 1) % 3])));
        }

        ILookup<(Point, Point), (Point, Point)> runs = edges.ToLookup(edge => edge);
        Assert.That(
            edges.Count(edge => runs[edge].Count() != runs[(edge.To, edge.From)].Count()),
            Is.Zero,
            "open edges"
        );
        return volume;
    }
}
