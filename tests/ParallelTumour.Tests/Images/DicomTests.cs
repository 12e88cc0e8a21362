using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Images.Files;
using static ParallelTumour.Tests.Images.FormatTests;

namespace ParallelTumour.Tests.Images;

/// <summary>
/// Doses, series, uneven slices and contours as clinics save them, against values worked out by hand.
/// </summary>
[NonParallelizable]
public class DicomTests
{
    private static readonly DicomFiles Plain = new(DicomFiles.Explicit, Delimited: false);

    [Test]
    public void DoseIsInGrayWhereverItsFramesLie(
        [Values(DicomFiles.Implicit, DicomFiles.BigEndian, DicomFiles.Rle)] string syntax,
        [Values("0 2 4 6", "0 -2 -4 -6", "30 32 34 36", "0 1 3 6.5")] string listed
    )
    {
        // The dose is 1000 Gy for each millimetre of z, plus the pixel's number.
        double[] offsets = Numbers(listed);
        double Z(int frame) => 30 + offsets[frame] - offsets[0];
        byte[] file = (Plain with { Syntax = syntax }).Dose("GY", "PLAN", offsets, (frame, at) =>
            (int)(1e5 * Z(frame)) + 100 * at
        );
        double z = (Z(1) + 3 * Z(2)) / 4;
        double[] found = [0];
        string said = Said(() => found = ValueAt(file, new Point(-13, -20.5, z)));
        Assert.That(found[0], Is.EqualTo(1000 * z + 4.5).Within(0.01));
        Assert.That(said, Is.Empty);
    }

    [TestCase("RELATIVE", "PLAN", "relative units")]
    [TestCase("GY", "BEAM", "a single beam")]
    [TestCase("GY", "FRACTION_SESSION", "one fraction")]
    public void DoseSaysWhatItIsNot(string unit, string summation, string warning) =>
        Assert.That(Said(() => Labels(Plain.Dose(unit, summation, [0, 1], (_, _) => 1))), Does.Contain(warning));

    [Test]
    public void CommandDescribesADose()
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["dose"], Plain.Dose("GY", "PLAN", [0, -2], (frame, at) => 1000 * frame + at));
        Assert.That(
            Shell.Run(Sandbox.Program, ["labels", "dose"], sandbox.Folder).Output,
            Does.Contain("unit,Gy\n").And.Contain("greatest dose,10.05\nat x,-14\nat y,-20.5\nat z,28\n")
        );
    }

    [TestCase(DicomFiles.Implicit, "0 2 4 6", 2, 4)]
    [TestCase(DicomFiles.Rle, "6 4 0 2", 2, 0)]
    [TestCase(DicomFiles.BigEndian, "0 2 4 9", 3.5, 4.75)]
    public void SeriesIsOrderedByPlace(string syntax, string heights, double thickness, double middle)
    {
        // -5 is 0 once it is rescaled. The third file has one pixel of 4.
        using var sandbox = new Sandbox();
        foreach ((int number, double z) in Numbers(heights).Index())
        {
            File.WriteAllBytes(
                sandbox[$"IM{number}"],
                (Plain with { Syntax = syntax }).Slice("1", z, -5, number == 2 ? -3 : -5, -5, -5, -5, -5)
            );
        }

        sandbox.Write("notes.txt", "no DICOM");
        File.WriteAllBytes(sandbox["RS"], Plain.StructureSet(("a", [Square(1, 0)])));
        Expect([.. LabelTable.Of(ImageFile.Open(sandbox.Folder))], (4, thickness, new(-12, -20, middle)));
    }

    [TestCase("1 1 2 2", "0 2 0 2", "2 series")]
    [TestCase("1 1 1 1", "0 2 0 2", "several volumes")]
    public void FolderOfSeveralVolumesIsRefused(string series, string heights, string cause)
    {
        using var sandbox = new Sandbox();
        foreach ((int number, double z) in Numbers(heights).Index())
        {
            File.WriteAllBytes(sandbox[$"IM{number}"], Plain.Slice(series.Split()[number], z, new int[6]));
        }

        Assert.That(Assert.Throws<InputException>(() => ImageFile.Open(sandbox.Folder)).Message, Does.Contain(cause));
    }

    [Test]
    public void CompressedSeriesStillGivesItsVoxels()
    {
        using var sandbox = new Sandbox();
        foreach (int z in (int[])[0, 3, 6])
        {
            File.WriteAllBytes(
                sandbox[$"IM{z}"],
                (Plain with { Syntax = DicomFiles.Jpeg2000 }).Slice("1", z, new int[6])
            );
        }

        Assert.That(ImageFile.Open(sandbox.Folder).Lattice.ToWorld.At(2, 1, 2), Is.EqualTo(new Point(-14, -20.5, 6)));
    }

    [TestCase("3", "0 3 6 12 18 24", 28.5, true)]
    [TestCase("", "0 3 6 12 18", 22.5, true)]
    [TestCase("", "0 2 4 9", 12.5, true)]
    [TestCase("", "0 2 4 7.5 12.5 17.5", 21, true)]
    [TestCase("3", "0 3 6 12 15", 15, false)]
    [TestCase("3", "0 3 33 63 93", 15, false)]
    public void UnevenFramesKeepTheirVolume(string spacing, string heights, double length, bool warns)
    {
        byte[] file = (Plain with { Spacing = spacing }).Segmentation(
            "BINARY",
            [.. Numbers(heights).Select(y => (1, y, Frame(0, 1)))]
        );
        string said = Said(() => Assert.That(Labels(file)[0].Volume, Is.EqualTo(length).Within(1e-6)));
        Assert.That(said.Contains("uneven slices", StringComparison.Ordinal), Is.EqualTo(warns));
    }

    [Test]
    public void FractionsOfOnlyZeroAndOneAreAMask() =>
        Assert.That(
            Mask(Plain.Segmentation("FRACTIONAL", (1, 0, Frame(0, 1)), (1, 3, Frame(0, 1)))).Count,
            Is.EqualTo(2)
        );

    [TestCase("0 3 6 12 15", "0 3 6 12 15 18", 18, TestName = "ASliceThatTheScanLacksIsBridged")]
    [TestCase("0 3 6 12 15", "0 3 6 9 12 15", 15, TestName = "ASliceThatIsNotDrawnIsABreak")]
    [TestCase("0 6 12", "0 3 6 9 12 15", 15, TestName = "EveryOtherSliceIsBridged")]
    [TestCase("0 12 24", "0 3 6 9 12 15 18 21 24", 9, TestName = "LesionsAreNotBridged")]
    [TestCase("9", "0 2 4 9 14 19", 5, TestName = "ALesionIsAsThickAsItsSlice")]
    [TestCase("0 30 60", "", 3, TestName = "LesionsAloneAreNotBridged")]
    public void OtherStructuresShowTheScansSlices(string tumour, string body, double height)
    {
        byte[] file = Plain.StructureSet(
            ("GTV", [.. Numbers(tumour).Select(z => Square(10, z))]),
            ("BODY", [.. Numbers(body).Select(z => Square(100, z))])
        );
        Assert.That(Mask(file, "GTV").Volume, Is.EqualTo(400 * height).Within(0.1).Percent);
    }

    [TestCase("CLOSED_PLANAR", 10, 10, 600)]
    [TestCase("INTERPOLATED_PLANAR", 10, 10, 600)]
    [TestCase("CLOSEDPLANAR_XOR", 10, 10, 400)]
    [TestCase("CLOSED_PLANAR", 10, 0, 400)]
    [TestCase("CLOSED_PLANAR", 5, 5, 300)]
    public void ContoursThatCrossAreJoined(string type, double half, double shift, double area)
    {
        Point[][] Slice(double z) =>
            [Square(10, z), [.. Enumerable.Reverse(Square(half, z)).Select(corner => corner + new Point(shift))]];
        byte[] file = (Plain with { ContourType = type }).StructureSet(("GTV", [.. Slice(0), .. Slice(2)]));
        Assert.That(Mask(file).Volume, Is.EqualTo(4 * area).Within(1).Percent);
    }

    [Test]
    public void RoundedObliqueContoursShareTheirSlices()
    {
        var turn = new AffineMap(default, new(0.8, 0, 0.6), new(-0.168, 0.96, 0.224), new(-0.576, -0.28, 0.768));
        Point[] Circle(double x, double z) =>
            [
                .. Enumerable
                    .Range(0, 30)
                    .Select(at => turn.At(x + 8 * Math.Cos(at * Math.Tau / 30), 8 * Math.Sin(at * Math.Tau / 30), z)),
            ];
        byte[] file = (Plain with { Digits = "0.#" }).StructureSet(
            ("GTV", [.. Numbers("0 3 6 9 12").SelectMany(z => new[] { Circle(-25, z), Circle(20, z) })])
        );
        Assert.That(Mask(file).Volume, Is.EqualTo(2 * 15 * 15 * 64 * Math.Sin(Math.Tau / 30)).Within(1).Percent);
    }

    [TestCase("ISO_IR 100", "D664656D", "Ödem")]
    [TestCase("ISO_IR 144", "BEDFE3E5DEDBEC", "Опухоль")]
    [TestCase("ISO_IR 192", "E882BFE798A4", "肿瘤")]
    [TestCase("GB18030", "D6D7C1F6", "肿瘤")]
    [TestCase(@"\ISO 2022 IR 87", "1B24423B3345441B284231", "山田1")]
    [TestCase(@"\ISO 2022 IR 149", "1B242943C8AB", "홍")]
    [TestCase(@"ISO 2022 IR 100\ISO 2022 IR 126", "1B2D46E11B2D41E4", "αä")]
    public void NamesAreReadInTheirCharacterSet(string set, string hex, string name)
    {
        byte[] file = (Plain with { Naming = (set, Convert.FromHexString(hex)) }).StructureSet(("", [Square(1, 0)]));
        Assert.That(Labels(file)[0].Segment.Name, Is.EqualTo(name));
    }

    private static double[] Numbers(string text) =>
        [.. text.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(double.Parse)];

    private static double[] ValueAt(byte[] file, Point point) => With(file, path =>
        {
            Bricks bricks = Bricks.Read(ImageFile.Open(path));
            double[] value = [0];
            bricks.Sample([point], bricks.Lattice.ToWorld.Inverse(), value);
            return value;
        });
}
