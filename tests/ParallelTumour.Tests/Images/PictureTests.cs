using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using static ParallelTumour.Tests.Images.Files;

namespace ParallelTumour.Tests.Images;

/// <summary>Masks as paint programs and microscopes save them. The object is pixel (1, 1) of 4 by 3.</summary>
[NonParallelizable]
public class PictureTests
{
    private static readonly Point Object = new(1, 1);

    private static readonly byte[] Black = [0, 0, 0];
    private static readonly byte[] White = [255, 255, 255];
    private static readonly byte[] Red = [128, 0, 0];

    private static readonly Dictionary<string, (byte[] File, double Label)> Painted = new()
    {
        ["white first in the palette"] = (PaintedPng(4, 8, 3, [.. White, .. Black], [], Rows([0], [1])), 1),
        ["black ink on index 0"] = (PaintedPng(4, 8, 3, [.. White, .. Black], [], Rows([1], [0])), 1),
        ["a palette of blacks"] = (PaintedPng(4, 8, 3, new byte[9], [], Rows([2], [0])), 2),
        ["a transparent index"] = (PaintedPng(4, 8, 3, [.. Red, .. White], [255, 0], Rows([0], [1])), 1),
        ["a transparent grey"] = (PaintedPng(4, 8, 0, [], [0, 255], Rows([9], [255])), 9),
        ["a transparent colour"] = (PaintedPng(4, 8, 2, [], [0, 128, 0, 0, 0, 0], Rows(White, Red)), 255),
        ["black ink on nothing"] = (Png(4, 8, 6, Rows([0, 0, 0, 255], [0, 0, 0, 0])), 1),
        ["a colour on black"] = (Png(4, 8, 2, Rows(Red, Black)), 0x800000),
        ["a colour on white"] = (Png(4, 8, 2, Rows(Red, White)), 0x800000),
        ["white is zero, as shown"] = (Page(4, 3, [Plane(0, 255)], "", (262, 0)), 255),
        ["white is zero, as stored"] = (Page(4, 3, [Plane(255, 0)], "", (262, 0)), 255),
        ["planes of colours"] = (Page(4, 3, [Plane(128, 0), Plane(0, 0), Plane(1, 0)], "", (262, 2)), 0x800001),
        ["ImageJ's offset"] = (Page(4, 3, [Plane(129, 128)], "ImageJ=1\ncf=0\nc0=-128.0\nc1=1.0"), 1),
    };

    private static IEnumerable<string> Kinds => Painted.Keys;

    /// <summary>One page of a big-endian BigTIFF, with a strip of bytes for each plane.</summary>
    /// <param name="fields">Tags of a short value, in place of the usual ones.</param>
    internal static byte[] Page(
        int width,
        int height,
        byte[][] planes,
        string description,
        params (int Tag, long Value)[] fields
    )
    {
        static byte[] Big(int bytes, long value) => [.. Enumerable.Reverse(BitConverter.GetBytes(value)[..bytes])];
        List<byte> data = [.. planes.SelectMany(plane => plane)];
        byte[] Entry(int tag, int type, int count, byte[] value)
        {
            byte[] place = value.Length <= 8 ? [.. value, .. new byte[8 - value.Length]] : Big(8, 16 + data.Count);
            data.AddRange(value.Length <= 8 ? [] : value);
            return [.. Big(2, tag), .. Big(2, type), .. Big(8, count), .. place];
        }

        (int Tag, long Value)[] usual =
        [
            (256, width),
            (257, height),
            (262, 1),
            (277, planes.Length),
            (278, height),
            (284, planes.Length > 1 ? 2 : 1),
        ];
        byte[][] entries =
        [
            .. fields
                .Concat(usual)
                .DistinctBy(field => field.Tag)
                .Select(field => Entry(field.Tag, 3, 1, Big(2, field.Value))),
            Entry(258, 3, planes.Length, [.. planes.SelectMany(_ => Big(2, 8))]),
            Entry(270, 2, description.Length + 1, Join(description, [0])),
            Entry(273, 16, planes.Length, [.. planes.SelectMany((_, at) => Big(8, 16 + at * width * height))]),
            Entry(279, 16, planes.Length, [.. planes.SelectMany(_ => Big(8, width * height))]),
        ];
        return
        [
            .. "MM\0+\0\b\0\0"u8,
            .. Big(8, 16 + data.Count),
            .. data,
            .. Big(8, entries.Length),
            .. entries.OrderBy(entry => 256 * entry[0] + entry[1]).SelectMany(entry => entry),
            .. new byte[8],
        ];
    }

    [TestCaseSource(nameof(Kinds))]
    public void TheObjectIsTheMask(string kind) =>
        Assert.That(Said(() => Expect(Labels(Painted[kind].File, [1]), (Painted[kind].Label, 1, Object))), Is.Empty);

    [Test]
    public void ColoursGoByName()
    {
        byte[] file = Png(5, 8, 2, [.. Black, 0, 0, 255, .. White, .. White, .. Black], new byte[15]);
        Assert.That((Mask(file, "#0000FF").Count, Mask(file, "#ffffff").Count), Is.EqualTo((1, 2)));
    }

    [Test]
    public void ColoursAreNoMapOfValues() =>
        Assert.That(
            () => With(Painted["a colour on black"].File, path => Bricks.Read(ImageFile.Open(path))),
            Throws.TypeOf<InputException>().With.Message.Contains("has colours")
        );

    [Test]
    public void InvertedMaskDrawsAWarningAndHasACure([Values] bool volume)
    {
        var ball = new Scan();
        byte[] file = volume
            ? (ball with { Content = at => 1 - ball.Content(at) }).ToBytes()
            : Png(4, 8, 0, Rows([0], [255]));
        Assert.That(
            Said(() => Mask(file)),
            Does.Contain("the mask takes 100 % of the border").And.Contain("label = 0")
        );
        Assert.That(Said(() => Labels(file)), Does.Contain("100 % of the border"));
        Assert.That(Mask(file, 0.0).Count, Is.EqualTo(volume ? Mask(ball.ToBytes()).Count : 1));
    }

    [TestCase(1, 1, 0)]
    [TestCase(2, 2, 0)]
    [TestCase(3, 2, 2)]
    [TestCase(4, 1, 2)]
    [TestCase(5, 0, 1)]
    [TestCase(6, 2, 1)]
    [TestCase(7, 2, 2)]
    [TestCase(8, 0, 2)]
    public void TiffIsReadAsAViewerShowsIt(int orientation, double x, double y) =>
        Expect(
            Labels(
                Page(
                    4,
                    3,
                    [
                        [0, 1, .. new byte[10]],
                    ],
                    "",
                    (274, orientation)
                )
            ),
            (1, 1, new(x, y))
        );

    [TestCase("ImageJ=1\nimages=3\nslices=3")]
    [TestCase("""{"shape": [3, 3, 4], "truncated": true}""")]
    public void SlicesMayFollowOnePage(string description) =>
        Expect(
            Labels(
                Page(
                    4,
                    3,
                    [
                        [.. new byte[24], .. Plane(1, 0)],
                    ],
                    description
                )
            ),
            (1, 1, new(1, 1, 2))
        );

    [Test]
    public void PlanesOfAnArrayAreSlices() =>
        Expect(
            Labels(Page(4, 3, [Plane(0, 0), Plane(1, 0), Plane(1, 0)], """{"shape": [3, 3, 4]}""", (262, 2))),
            (1, 2, new(1, 1, 1.5))
        );

    [TestCase("""{"shape": [2, 3, 3, 4]}""", true)]
    [TestCase("""{"axes": "TYX", "shape": [6, 3, 4]}""", true)]
    [TestCase("ImageJ=1\nimages=6\nchannels=2\nslices=3", true)]
    [TestCase("""{"shape": [1, 6, 3, 4, 1]}""", false)]
    [TestCase("ImageJ=1\nimages=6\nchannels=6", false)]
    public void PagesMustBeOneVolume(string description, bool refused)
    {
        byte[] file = Tiff(4, 3, 8, 1, tiled: false, description, [.. Enumerable.Repeat(Plane(1, 0), 6)]);
        Assert.That(
            () => Mask(file).Count,
            refused ? Throws.TypeOf<InputException>().With.Message.Contains("several volumes") : Is.EqualTo(6)
        );
    }

    [Test]
    public void MaskMayNumberEachCell()
    {
        // A hundred cells of 3 by 3 pixels.
        byte[] Row(int j) =>
            [.. Enumerable.Range(0, 41).Select(i => (byte)(i % 4 * (j % 4) == 0 ? 0 : 1 + i / 4 + j / 4 * 10))];
        Assert.That(Mask(Png(41, 8, 0, [.. Enumerable.Range(0, 41).Select(Row)])).Count, Is.EqualTo(900));
    }

    [Test]
    public void SmoothBlobIsStillAScan() =>
        Assert.That(
            Refusal((new Scan() with { Content = at => Math.Max(0, 100 - 8 * (at - Scan.Centre).Length) }).ToBytes()),
            Does.Contain("looks like a scan")
        );

    private static byte[] Plane(byte inside, byte outside) => [.. Rows([inside], [outside]).SelectMany(row => row)];

    private static byte[][] Rows(byte[] inside, byte[] outside) =>
        [
            .. Enumerable
                .Range(0, 3)
                .Select(j =>
                    Enumerable.Range(0, 4).SelectMany(i => new Point(i, j) == Object ? inside : outside).ToArray()
                ),
        ];
}
