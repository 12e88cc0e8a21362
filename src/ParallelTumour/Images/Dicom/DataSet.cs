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
    SpecificCharacterSet = 0x0008_0005,
    ImageType = 0x0008_0008,
    Modality = 0x0008_0060,
    SliceThickness = 0x0018_0050,
    SpacingBetweenSlices = 0x0018_0088,
    SeriesInstanceUid = 0x0020_000E,
    ImagePositionPatient = 0x0020_0032,
    ImageOrientationPatient = 0x0020_0037,
    PlanePositionSequence = 0x0020_9113,
    PlaneOrientationSequence = 0x0020_9116,
    SamplesPerPixel = 0x0028_0002,
    NumberOfFrames = 0x0028_0008,
    Rows = 0x0028_0010,
    Columns = 0x0028_0011,
    PixelSpacing = 0x0028_0030,
    BitsAllocated = 0x0028_0100,
    BitsStored = 0x0028_0101,
    PixelRepresentation = 0x0028_0103,
    RescaleIntercept = 0x0028_1052,
    RescaleSlope = 0x0028_1053,
    PixelMeasuresSequence = 0x0028_9110,
    PixelValueTransformationSequence = 0x0028_9145,
    TotalPixelMatrixColumns = 0x0048_0006,
    SegmentationType = 0x0062_0001,
    SegmentSequence = 0x0062_0002,
    SegmentNumber = 0x0062_0004,
    SegmentLabel = 0x0062_0005,
    SegmentIdentificationSequence = 0x0062_000A,
    ReferencedSegmentNumber = 0x0062_000B,
    MaximumFractionalValue = 0x0062_000E,
    DoseUnits = 0x3004_0002,
    DoseType = 0x3004_0004,
    DoseSummationType = 0x3004_000A,
    GridFrameOffsetVector = 0x3004_000C,
    DoseGridScaling = 0x3004_000E,
    StructureSetRoiSequence = 0x3006_0020,
    RoiNumber = 0x3006_0022,
    RoiName = 0x3006_0026,
    RoiContourSequence = 0x3006_0039,
    ContourSequence = 0x3006_0040,
    ContourGeometricType = 0x3006_0042,
    ContourSlabThickness = 0x3006_0044,
    ContourData = 0x3006_0050,
    ReferencedRoiNumber = 0x3006_0084,
    SharedFunctionalGroupsSequence = 0x5200_9229,
    PerFrameFunctionalGroupsSequence = 0x5200_9230,
    FloatPixelData = 0x7FE0_0008,
    DoubleFloatPixelData = 0x7FE0_0009,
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

    /// <summary>A text that a person wrote, in the character set of this item or else of the file.</summary>
    public string Name(Tag tag, DataSet root) =>
        CharacterSets.Decode(
            Values.GetValueOrDefault(tag),
            (Values.ContainsKey(Tag.SpecificCharacterSet) ? this : root).Text(Tag.SpecificCharacterSet)
        );

    public int UnsignedShort(Tag tag, int? fallback = null) =>
        Values.GetValueOrDefault(tag) is [var low, var high] ? low | high << 8 : fallback ?? throw Lacks(tag);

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

    /// <summary>Null if it is not there.</summary>
    public double? Number(Tag tag) => Numbers(tag) is [var first, ..] ? first : null;

    public double[] Numbers(Tag tag, int count) =>
        Numbers(tag) is var numbers && numbers.Length == count ? numbers : throw Lacks(tag);

    private static ImageFault Lacks(Tag tag) =>
        new($"its {tag} ({(uint)tag >> 16:X4},{(uint)tag & 0xffff:X4}) is missing or damaged");
}
