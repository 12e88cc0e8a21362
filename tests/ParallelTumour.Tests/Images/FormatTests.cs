using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Images.Files;

namespace ParallelTumour.Tests.Images;

/// <summary>Each format against volumes and centroids worked out by hand.</summary>
// The readers' notices go to one list for the process.
[NonParallelizable]
public class FormatTests
{
    private const string Nrrd = """
        NRRD0004
        # sagittal, in LPS
        type: unsigned short
        dimension: 3
        space: left-posterior-superior
        sizes: 3 2 2
        space directions: (0,2,0) (0, 0, -3) (0.5,0,0)
        endian: big
        space origin: (10,20,30)

        """;

    private const string Meta = """
        ObjectType = Image
        NDims = 3
        BinaryDataByteOrderMSB = True
        TransformMatrix = 0 1 0 0 0 -1 1 0 0
        Offset = 10 20 30
        ElementSpacing = 2 3 0.5
        DimSize = 3 2 2
        ElementType = MET_USHORT

        """;

    private const string Layered = """
        NRRD0004
        type: uchar
        dimension: 4
        space: RAS
        sizes: 2 2 2 2
        space directions: none (1,0,0) (0,1,0) (0,0,2)
        encoding: ascii
        Segment0_Name:=Tumor
        Segment0_LabelValue:=1
        Segment0_Layer:=0
        Segment1_Name:=edema, "outer"
        Segment1_LabelValue:=1
        Segment1_Layer:=1

        1 1  1 1  0 1  0 0  0 0  0 0  0 0  0 1
        """;

    /// <summary>Of 3 by 2 by 2 big-endian voxels, (1, 1, 1) and (2, 1, 1) are 300.</summary>
    private static readonly byte[] Voxels = [.. new byte[20], 1, 44, 1, 44];

    private static readonly Point[][] Solid = Octahedron(new(1, 2, 3), new(3, 2, 1));

    /// <summary>One file of each kind that a parser takes another way.</summary>
    private static readonly Dictionary<string, byte[]> Sound = new()
    {
        ["NRRD"] = Join(Nrrd + "encoding: raw\n\n", Voxels),
        ["gzipped NRRD"] = Join(Nrrd + "encoding: gzip\n\n", Packed(Voxels, gzip: true)),
        ["NRRD in bzip2"] = Join(
            Nrrd + "encoding: bzip2\n\n",
            Convert.FromHexString(
                "425a683131415926535995bab3ee00000070006000400000042000219a68334d128e6717724538509095bab3ee"
            )
        ),
        ["layers"] = Join(Layered, []),
        ["MetaImage"] = Join(Meta + "ElementDataFile = LOCAL\n", Voxels),
        ["compressed MetaImage"] = Join(
            Meta + "CompressedData = True\nElementDataFile = LOCAL\n",
            Packed(Voxels, gzip: false)
        ),
        ["PNG"] = Png(3, 16, 0, Voxels[12..18], Voxels[18..]),
        ["palette PNG"] = PaintedPng(
            3,
            8,
            3,
            [255, 0, 0, 0, 0, 0],
            [255, 0],
            [
                [1, 0, 1],
                [1, 1, 1],
            ]
        ),
        ["colour PNG"] = Png(2, 8, 6, [7, 0, 7, 255, 9, 0, 9, 0]),
        ["planar BigTIFF"] = PictureTests.Page(
            3,
            2,
            [
                [1, 0, 0, 0, 0, 0],
                new byte[6],
                [0, 0, 0, 0, 0, 1],
            ],
            "",
            (262, 2),
            (274, 6)
        ),
        ["one-page TIFF"] = PictureTests.Page(
            3,
            2,
            [
                [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1],
            ],
            "ImageJ=1\nimages=2\ncf=0\nc0=0\nc1=2"
        ),
        ["TIFF"] = Tiff(
            3,
            2,
            16,
            8,
            tiled: false,
            "ImageJ=1\nimages=2\nspacing=400\nunit=micron",
            Voxels[..12],
            Voxels[12..]
        ),
        ["tiled TIFF"] = Tiff(3, 2, 1, 1, tiled: true, "", [0, 0, 0b0111_1111, 255, .. new byte[28]]),
        ["SEG"] = Segments(new(DicomFiles.Explicit, Delimited: false), "BINARY", 1),
        ["deflated SEG"] = Segments(new(DicomFiles.Deflated, Delimited: true), "FRACTIONAL", 100),
        ["SEG in RLE"] = Segments(new(DicomFiles.Rle, Delimited: true), "FRACTIONAL", 100),
        ["dose"] = new DicomFiles(DicomFiles.Rle, Delimited: false).Dose("GY", "PLAN", [0, 2, 7], (frame, at) =>
            70_000 * frame / (1 + at)
        ),
        ["slice"] = new DicomFiles(DicomFiles.BigEndian, Delimited: false).Slice("1", 0, -5, 0, 1, 2, 3, 4),
        ["RTSTRUCT"] = new DicomFiles(DicomFiles.Implicit, Delimited: true).StructureSet(
            ("a", [Square(1, 0), Square(1, 2)]),
            ("b", [Square(2, 0), Square(1, 0), Square(2, 2), Square(2, 4)])
        ),
        ["STL"] = BinaryStl("solid", Octahedron(default, new(100, 1, 0.1))),
        ["text STL"] = TextStl(Octahedron(default, new(100, 1, 0.1))),
    };

    private static IEnumerable<string> Kinds => Sound.Keys;

    [Test]
    public void TextHeadersGiveRasWhereverTheVoxelsAre()
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["a b.raw"], [9, 9, 9, .. Voxels]);
        byte[][] files =
        [
            Sound["NRRD"],
            Sound["gzipped NRRD"],
            Sound["NRRD in bzip2"],
            Packed(Sound["NRRD"], gzip: true),
            Join(Nrrd.ReplaceLineEndings("\r\n") + "encoding: ASCII\r\n\r\n0 0 0 0 0 0\r\n0 0 0 0 300 300", []),
            Join("\uFEFF" + Nrrd + "encoding: raw\nbyte skip: -1\ndata file: a b.raw", []),
            Sound["MetaImage"],
            Sound["compressed MetaImage"],
            Join("\uFEFF" + Meta + "HeaderSize = 3\nElementDataFile = a b.raw", []),
        ];
        foreach (byte[] file in files)
        {
            File.WriteAllBytes(sandbox["image"], file);
            Expect([.. LabelTable.Of(ImageFile.Open(sandbox["image"]))], (300, 6, new(-10.5, -23, 27)));
        }
    }

    [TestCase("space dimension: 2\nspace directions: (0.5,0) (0,2)\nspace origin: (10,20)", -10.5, -22)]
    [TestCase("spacings: 0.5 2\naxis mins: 10 20", 10.75, 23)]
    [TestCase("spacings: 0.5 2\naxis mins: 10 20\ncenters: node node", 10.5, 22)]
    [TestCase("axis mins: 10 20\naxis maxs: 11.5 22\ncenterings: cell node", 10.75, 22)]
    public void FlatNrrdLiesWhereItsHeaderSays(string fields, double x, double y) =>
        Expect(
            Labels(
                Join(
                    $"NRRD0004\ntype: uchar\ndimension: 2\nsizes: 3 2\nencoding: raw\n{fields}\n\n",
                    [0, 0, 0, 0, 1, 0]
                )
            ),
            (1, 1, new(x, y))
        );

    [TestCase("solid", "", true, 1)]
    [TestCase("solid", ", space = 'LPS'", false, -1)]
    [TestCase("solid SPACE=LPS", ", space = 'RAS'", false, 1)]
    [TestCase("solid SPACE=LPS", "", false, -1)]
    public void SurfaceOfUnknownAxesWarnsBesideAScan(string header, string keys, bool warns, double x)
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["a.stl"], BinaryStl(header, Octahedron(new(1, 2, 3), new(100, 1, 0.1))));
        File.WriteAllBytes(sandbox["b.nrrd"], Sound["NRRD"]);
        CaseTable root = new CaseFile(
            sandbox["case.toml"],
            $"a = {{ image = 'a.stl'{keys} }}\nb.image = 'b.nrrd'",
            []
        ).Root;
        Point Centre(string name) => new ImageSource(root, root.Table(name)).Read(image => image.Lattice.Bounds.Centre);
        Assert.That(Said(() => Assert.That(Centre("a").X, Is.EqualTo(x).Within(1e-4))), Is.Empty);
        Assert.That(Said(() => Centre("b")).Contains("Set a.space", StringComparison.Ordinal), Is.EqualTo(warns));
    }

    [Test]
    public void PairIsReadByEitherName()
    {
        using var sandbox = new Sandbox();
        byte[] whole = new Scan().ToBytes();
        File.WriteAllBytes(sandbox["a.hdr"], [.. whole[..108], 0, 0, 0, 0, .. whole[112..344], .. "ni1\0"u8]);
        Assert.That(() => ImageFile.Open(sandbox["a.hdr"]), Throws.Exception.Message.Contains("no .img"));
        File.WriteAllBytes(sandbox["a.img"], whole[352..]);
        Assert.That(LabelTable.Of(ImageFile.Open(sandbox["a.hdr"])), Is.EqualTo(Labels(whole)));
        Assert.That(LabelTable.Of(ImageFile.Open(sandbox["a.img"])), Is.EqualTo(Labels(whole)));
    }

    [Test]
    public void SegmentsThatOverlapGoByName()
    {
        byte[] file = Sound["layers"];
        Expect(Labels(file), (1, 4, new(0.5)), (1, 8, new(0.5, 0.5, 0.5)));
        Assert.That(Mask(file, "tumour").Count, Is.EqualTo(2));
        Assert.That(Mask(file, "Tumor", "edema, \"outer\"").Count, Is.EqualTo(4));
        Assert.That(Refusal(file, 1.0), Does.Contain("share this label. Choose one by its name"));
        Assert.That(
            Refusal(file, "liver"),
            Does.Contain("no segment is named \"liver\". The segments are: 1 \"Tumor\", 1")
        );
        Assert.That(Refusal(Sound["NRRD"], "liver"), Does.Contain("does not name its labels"));
    }

    [Test]
    public void CommandListsLabelsAndNothingOfThePatient()
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["seg"], Sound["SEG"]);
        Finished printed = Shell.Run(Sandbox.Program, ["labels", "seg"], sandbox.Folder);
        Shell.Run(Sandbox.Program, ["labels", "seg", "--output", "labels.csv"], sandbox.Folder);
        Assert.That(
            new[] { printed.Output + printed.Errors, File.ReadAllText(sandbox["labels.csv"]) },
            Is.All.EqualTo(
                "label,name,volume,centroid_x,centroid_y,centroid_z\n1,Ödem,6,-14,-24.5,29.5\n2,core,3,-18,-29,29\n"
            )
        );
    }

    [Test]
    public void PicturesKeepTheirStoredValues()
    {
        Expect(Labels(Sound["PNG"]), (300, 2, new(1.5, 1)));
        Expect(Labels(Sound["PNG"], [2, 3]), (300, 12, new(3, 3)));
        Expect(Labels(Png(3, 2, 3, [0], [0b00_11_11_00])), (3, 2, new(1.5, 1)));
        Expect(Labels(Png(2, 8, 6, [7, 7, 7, 255, 9, 0, 9, 0])), (7, 1, default));
        Expect(Labels(Sound["TIFF"]), (300, 2 * 0.0005 * 0.0005 * 0.4, new(0.00075, 0.0005, 0.4)));
        Expect(Labels(Sound["tiled TIFF"]), (1, 2, new(1.5, 1)));
        Assert.That(With(Sound["tiled TIFF"], path => ImageFile.Open(path).HasSpacing), Is.False);

        using var sandbox = new Sandbox();
        sandbox.Write("notes.txt", "no picture");
        File.WriteAllBytes(sandbox["slice9.png"], Png(3, 8, 0, [0, 0, 0], [0, 0, 0]));
        File.WriteAllBytes(sandbox["slice10.png"], Sound["PNG"]);
        Expect([.. LabelTable.Of(ImageFile.Open(sandbox.Folder, [1, 1, 5]))], (300, 10, new(1.5, 1, 5)));
    }

    [Test]
    public void FramesOfASegmentationFindTheirSlices(
        [Values(DicomFiles.Implicit, DicomFiles.Explicit, DicomFiles.Deflated, DicomFiles.BigEndian, DicomFiles.Rle)]
            string syntax,
        [Values] bool delimited
    )
    {
        var dicom = new DicomFiles(syntax, delimited);
        foreach (byte[] file in (byte[][])[Segments(dicom, "BINARY", 1), Segments(dicom, "FRACTIONAL", 100)])
        {
            Expect(Labels(file), (1, 6, new(-14, -24.5, 29.5)), (2, 3, new(-18, -29, 29)));
            Assert.That(Mask(file, "Ödem", 2.0).Count, Is.EqualTo(2));
        }

        Expect(
            Labels(dicom.Segmentation("LABELMAP", (0, 20, Frame(0, 2)), (0, 23, Frame(0, 1)))),
            (1, 3, new(-10, -23, 30)),
            (2, 3, new(-10, -20, 30))
        );
        Assert.That(
            Refusal(dicom.File("CT")),
            Does.Contain("\"CT\"").And.Contain("without pixels").And.Not.Contain(DicomFiles.Patient)
        );
    }

    [Test]
    public void ContoursAreSlabsWithHolesAndBreaks()
    {
        Point[][] Stack(params double[] heights) => [.. heights.Select(z => Square(10, z))];
        Point Tilted(Point point) => new(point.X, 0.6 * point.Y - 0.8 * point.Z, 0.8 * point.Y + 0.6 * point.Z);
        byte[] file = new DicomFiles(DicomFiles.Implicit, Delimited: false).StructureSet(
            ("hollow", [.. Stack(0, 2, 4), Square(5, 2)]),
            (
                "marker",
                [
                    [new(1, 2, 3)],
                ]
            ),
            ("two parts", Stack(0, 2, 4, 20, 22)),
            ("thicker above", Stack(0, 2, 4, 6, 11, 16)),
            ("single slices", Stack(4, 14, 42)),
            ("tilted", [.. Stack(0, 2, 4).Select(contour => Array.ConvertAll(contour, Tilted))])
        );
        Expect(
            Labels(file),
            tolerance: 0.02,
            (1, 2400 - 200, new(-5, -7, 2)),
            (3, 4000, new(-5, -7, 9.6)),
            (4, 7800, new(-5, -7, 8.75)),
            (5, 2400, new(-5, -7, 20)),
            (6, 2400, new(-5, -2.6, 6.8))
        );
        Assert.That(Mask(file, "hollow", "two parts").Volume, Is.EqualTo(4000).Within(1).Percent);
        Assert.That(Refusal(file), Does.Contain("6 \"tilted\" are not on slices parallel"));
    }

    [Test]
    public void ClosedSurfaceIsFilled()
    {
        Point[][] hole =
        [
            .. Octahedron(new(1, 2, 3), new(1.5, 1, 0.5)).Select(face => Enumerable.Reverse(face).ToArray()),
        ];
        Expect(Labels(TextStl([.. Solid[1..], [.. Enumerable.Reverse(Solid[0])]])), 0.002, (1, 8, new(1, 2, 3)));
        Expect(Labels(BinaryStl("solid SPACE=LPS", [.. Solid, .. hole])), 0.002, (1, 7, new(-1, -2, 3)));
        Expect(Labels(TextStl([.. Solid, .. Octahedron(new(4, 2, 3), new(3, 2, 1))])), 0.002, (1, 15, new(2.5, 2, 3)));
        Assert.That(Refusal(TextStl(Solid[1..])), Does.Contain("not closed: 3 edges"));
    }

    [Test]
    public void WhatIsNotReadIsNamedWithItsCure()
    {
        (byte[] File, string Name, string Cure)[] cases =
        [
            (
                new DicomFiles(DicomFiles.Jpeg2000, Delimited: true).Slice("1", 0, new int[6]),
                "JPEG 2000",
                "gdcmconv --raw"
            ),
            (new DicomFiles(DicomFiles.Explicit, Delimited: true).File("SM"), "microscope slide", "TIFF or PNG"),
            (Join(Nrrd + "encoding: hex\n\n", Voxels), "\"hex\"", "unu save"),
            (Tiff(3, 2, 16, 50_000, tiled: false, "", Voxels[..12]), "Zstandard", "tiffcp"),
            (
                Tiff(3, 2, 16, 1, tiled: false, "ImageJ=1\nchannels=2", Voxels[..12], Voxels[12..]),
                "2 channels",
                "Save the one"
            ),
            (Png(1, 16, 2, [255, 0, 0, 0, 0, 0]), "colours", "convert FILE"),
            ([0xff, 0xd8, 0xff, 0xe0], "JPEG", "convert FILE"),
            (Join(Meta.Replace('\n', '\r'), []), "carriage return", "Unix line ends"),
            ([0xff, 0xfe, 78, 0], "UTF-16", "UTF-8"),
            (Join("version https://git-lfs", []), "Git LFS", "git lfs pull"),
            (Sound["MetaImage"][..^1], "truncated", "save it again"),
        ];
        foreach ((byte[] file, string name, string cure) in cases)
        {
            Assert.That(Refusal(file), Does.Contain(name).And.Contain(cure));
        }
    }

    [Test]
    public void ClaimOfAHugeImageAllocatesNothing()
    {
        byte[] png = [.. Sound["PNG"]];
        png[18] = png[22] = 0x1f;
        byte[][] files =
        [
            Join(Nrrd.Replace("3 2 2", "1600 1600 1600") + "encoding: gzip\n\n", Packed(Voxels, gzip: true)),
            Join(Meta.Replace("3 2 2", "1600 1600 1600") + "ElementDataFile = LOCAL\n", Voxels),
            Tiff(16_000, 16_000, 16, 8, tiled: false, "", Voxels),
            png,
        ];
        foreach (byte[] file in files)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.That(Refusal(file), Does.Match("truncated|damaged"));
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(5_000_000));
        }
    }

    /// <summary>MUTATIONS=N in the environment tries more.</summary>
    [TestCaseSource(nameof(Kinds))]
    public void DamageGivesLabelsOrAClearError(string kind)
    {
        int count = int.Parse(Environment.GetEnvironmentVariable("MUTATIONS") ?? "400");
        Damage.IsReadOrRefused(Damage.Of(Sound[kind]).Seeded(count), "", bytes => With(bytes, path =>
            {
                TimeSpan before = Environment.CpuUsage.TotalTime;
                try
                {
                    return LabelTable.Of(ImageFile.Open(path)).Count();
                }
                catch (InputException fault)
                {
                    Assert.That(fault.Message, Does.Contain(Path.GetTempPath()));
                    throw;
                }
                finally
                {
                    Assert.That(Environment.CpuUsage.TotalTime - before, Is.LessThan(TimeSpan.FromSeconds(10)));
                }
            }));
    }

    internal static byte[] Frame(int pixel, byte value) => [.. new byte[pixel], value, .. new byte[14 - pixel]];

    /// <summary>Out of order, and without two empty slices. Half of the value is too little in a fraction.</summary>
    private static byte[] Segments(DicomFiles dicom, string type, byte value) =>
        dicom.Segmentation(
            type,
            (1, 29, Frame(14, value)),
            (2, 29, Frame(14, value)),
            (1, 20, Frame(0, value)),
            (2, 20, Frame(3, (byte)(value - 1)))
        );

    internal static Point[] Square(double half, double z) =>
        [
            new(5 - half, 7 - half, z),
            new(5 + half, 7 - half, z),
            new(5 + half, 7 + half, z),
            new(5 - half, 7 + half, z),
        ];
}
