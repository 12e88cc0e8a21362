using System.Globalization;
using ParallelTumour.Images.Formats;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// The attributes that are read, by group and element. All others are passed over, so nothing about the patient is
/// ever kept. The name of one that holds data sets ends in "Sequence".
/// </summary>
internal enum Tag : uint
{
    TransferSyntax = 0x0002_0010,
    Modality = 0x0008_0060,
    SliceThickness = 0x0018_0050,
    SpacingBetweenSlices = 0x0018_0088,
    ImagePositionPatient = 0x0020_0032,
    ImageOrientationPatient = 0x0020_0037,
    PlanePositionSequence = 0x0020_9113,
    PlaneOrientationSequence = 0x0020_9116,
    NumberOfFrames = 0x0028_0008,
    Rows = 0x0028_0010,
    Columns = 0x0028_0011,
    PixelSpacing = 0x0028_0030,
    BitsAllocated = 0x0028_0100,
    PixelMeasuresSequence = 0x0028_9110,
    SegmentationType = 0x0062_0001,
    SegmentSequence = 0x0062_0002,
    SegmentNumber = 0x0062_0004,
    SegmentLabel = 0x0062_0005,
    SegmentIdentificationSequence = 0x0062_000A,
    ReferencedSegmentNumber = 0x0062_000B,
    MaximumFractionalValue = 0x0062_000E,
    StructureSetRoiSequence = 0x3006_0020,
    RoiNumber = 0x3006_0022,
    RoiName = 0x3006_0026,
    RoiContourSequence = 0x3006_0039,
    ContourSequence = 0x3006_0040,
    ContourGeometricType = 0x3006_0042,
    ContourData = 0x3006_0050,
    ReferencedRoiNumber = 0x3006_0084,
    SharedFunctionalGroupsSequence = 0x5200_9229,
    PerFrameFunctionalGroupsSequence = 0x5200_9230,
    PixelData = 0x7FE0_0010,
}

/// <summary>The attributes of a DICOM file, or of one item of a sequence.</summary>
internal sealed class DataSet
{
    public Dictionary<Tag, byte[]> Values { get; } = [];

    public Dictionary<Tag, List<DataSet>> Sequences { get; } = [];

    public List<DataSet> Items(Tag tag) => Sequences.GetValueOrDefault(tag) ?? [];

    /// <summary>Empty if it is not there.</summary>
    public string Text(Tag tag) => TextHeader.Decode(Values.GetValueOrDefault(tag));

    public int UnsignedShort(Tag tag) =>
        Values.GetValueOrDefault(tag) is [var low, var high] ? low | high << 8 : throw Lacks(tag);

    /// <summary>Numbers written as text. None if it is not there.</summary>
    public double[] Numbers(Tag tag)
    {
        ReadOnlySpan<byte> text = Values.GetValueOrDefault(tag).AsSpan().Trim(" \0"u8);
        List<double> numbers = [];
        foreach (Range word in text.Split((byte)'\\'))
        {
            if (
                double.TryParse(text[word], NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                && Math.Abs(number) < 1e10
            )
            {
                numbers.Add(number);
            }
            else if (!text.IsEmpty)
            {
                throw new ImageFault($"its {tag} has a value that is not a number below 1e10");
            }
        }

        return [.. numbers];
    }

    public double[] Numbers(Tag tag, int count) =>
        Numbers(tag) is var numbers && numbers.Length == count ? numbers : throw Lacks(tag);

    private static ImageFault Lacks(Tag tag) =>
        new($"its {tag} ({(uint)tag >> 16:X4},{(uint)tag & 0xffff:X4}) is missing or damaged");
}
