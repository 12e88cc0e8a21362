using System.Collections.Frozen;
using System.IO.Compression;
using ParallelTumour.Images.Formats;

namespace ParallelTumour.Images.Dicom;

/// <summary>Reads a DICOM file from its start up to its pixels.</summary>
internal sealed class DicomParser
{
    /// <summary>The most that the attributes of <see cref="Tag"/> may take. An item counts as 256 bytes.</summary>
    public const int MostBytes = 1 << 29;

    private const string Family = "1.2.840.10008.1.2";
    private const int Deepest = 32;
    private const uint Undefined = 0xFFFF_FFFF;
    private const uint Item = 0xFFFE_E000;
    private const uint ItemEnd = 0xFFFE_E00D;
    private const uint SequenceEnd = 0xFFFE_E0DD;

    /// <summary>Whether each known attribute is a sequence, which a file of implicit types does not say.</summary>
    private static readonly FrozenDictionary<Tag, bool> IsSequence = Enum.GetValues<Tag>()
        .ToFrozenDictionary(tag => tag, tag => $"{tag}".EndsWith("Sequence", StringComparison.Ordinal));

    private readonly string syntax;
    private readonly (char, char) pixelType;
    private long position;
    private long kept;

    /// <param name="file">Must be able to seek.</param>
    public DicomParser(Stream file)
    {
        Stream = new BufferedStream(file, 1 << 16);
        byte[] start = new byte[132];
        Stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        Stream.Position = start.AsSpan(128).StartsWith("DICM"u8) ? start.Length : 0;
        while (Peek() is [2, 0, ..])
        {
            ReadAttribute(Root, (Tag)ReadTag(), typed: true, depth: 0);
        }

        // Writers mistake implicit for explicit types, so the data decide.
        bool typed = Peek() is [_, _, _, _, >= (byte)'A' and <= (byte)'Z', >= (byte)'A' and <= (byte)'Z'];
        syntax = Root.Text(Tag.TransferSyntax);
        IsBigEndian = syntax == Family + ".2";
        if (syntax == Family + ".1.99")
        {
            Stream = new BufferedStream(new DeflateStream(Stream, CompressionMode.Decompress), 1 << 16);
            typed = true;
        }

        for (int first; (first = Stream.ReadByte()) >= 0; )
        {
            uint group = IsBigEndian ? (uint)first << 8 | Read(1) : (uint)first | Read(1) << 8;
            var tag = (Tag)(group << 16 | Read(2));
            if (tag is Tag.PixelData or Tag.FloatPixelData or Tag.DoubleFloatPixelData)
            {
                Pixels = tag;
                PixelBytes = ReadLength(typed, out pixelType) is not Undefined and var length ? length : null;
                break;
            }

            ReadAttribute(Root, tag, typed, depth: 0);
        }
    }

    public DataSet Root { get; } = new();

    /// <summary>At the first pixel.</summary>
    public Stream Stream { get; }

    public bool IsBigEndian { get; }

    /// <summary>The attribute that holds the pixels, if there is one.</summary>
    public Tag? Pixels { get; }

    /// <summary>Null if they are compressed, and so come in fragments.</summary>
    public long? PixelBytes { get; }

    /// <summary>Old planning systems leave out the preamble, and start with an attribute of group 2 or 8.</summary>
    public static bool Starts(ReadOnlySpan<byte> start) =>
        (start.Length >= 132 && start[128..].StartsWith("DICM"u8))
        || start is [2 or 8, 0, <= 0x70, 0, not 0, _, _, 0, ..];

    /// <summary>Of the compressed forms, RLE is read.</summary>
    public void RefuseUnreadPixels()
    {
        // Big-endian words hold small pixels in swapped pairs.
        bool swapped =
            IsBigEndian && pixelType == ('O', 'W') && Root.UnsignedShort(Tag.BitsAllocated, fallback: 0) <= 8;
        if (Pixels is null || (PixelBytes is null ? syntax == Family + ".5" : !swapped))
        {
            return;
        }

        string name = (syntax.StartsWith(Family, StringComparison.Ordinal) ? syntax[Family.Length..] : "") switch
        {
            ".2" => "bytes within big-endian words",
            ".4.80" or ".4.81" => "JPEG-LS",
            ".4.90" or ".4.91" or ".4.201" or ".4.202" or ".4.203" => "JPEG 2000",
            ".4.50" or ".4.51" or ".4.57" or ".4.70" => "JPEG",
            ".4.110" or ".4.111" or ".4.112" => "JPEG XL",
            ".8.1" => "deflated frames",
            _ => "a form that is not known",
        };
        string identifier = string.Concat(
            syntax.TakeWhile(letter => letter == '.' || char.IsAsciiDigit(letter)).Take(64)
        );
        throw new ImageFault(
            $"its pixels are stored as {name} ({identifier}); expected plain, deflated or RLE. "
                + "Convert it: gdcmconv --raw FILE plain.dcm"
        );
    }

    /// <summary>The next fragment of compressed pixels. Only one counts towards <see cref="MostBytes"/>.</summary>
    public byte[] ReadFragment()
    {
        byte[] fragment = ReadTag() == Item ? ReadValue(Read(4)) : throw Damaged();
        kept -= fragment.Length;
        return fragment;
    }

    private static ImageFault Damaged() => new("the DICOM file is damaged. Copy or export it again");

    /// <param name="set">Null for one that is passed over.</param>
    /// <param name="typed">Whether attributes name their type, the explicit VR of the standard.</param>
    private void ReadAttribute(DataSet? set, Tag tag, bool typed, int depth)
    {
        uint length = ReadLength(typed, out (char, char) type);
        bool wanted = IsSequence.TryGetValue(tag, out bool sequence) && set is not null;
        if (length == Undefined || (wanted && sequence))
        {
            // What a program did not know, it passed on with implicit types.
            ReadItems(wanted ? set!.Sequences[tag] = [] : null, length, typed && type != ('U', 'N'), depth + 1);
        }
        else if (wanted)
        {
            set!.Values[tag] = ReadValue(length);
            set.Values[tag].AsSpan(0, IsBigEndian && type == ('U', 'S') ? (int)length : 0).Reverse();
        }
        else
        {
            StoredVoxels.Discard(Stream, length);
            position += length;
        }
    }

    private void ReadItems(List<DataSet>? items, uint length, bool typed, int depth)
    {
        long end = EndOf(length);
        for (uint tag; position < end && (tag = ReadTag()) != SequenceEnd; )
        {
            long itemEnd = tag == Item && depth <= Deepest ? EndOf(Read(4)) : throw Damaged();
            items?.Add(new DataSet());
            Keep(items is null ? 0 : 256);
            while (position < itemEnd && (tag = ReadTag()) != ItemEnd)
            {
                ReadAttribute(items?[^1], (Tag)tag, typed, depth);
            }

            Close(itemEnd);
        }

        Close(end);
    }

    private long EndOf(uint length) => length == Undefined ? long.MaxValue : position + length;

    /// <summary>An end that was not known beforehand is a tag, and a length of 0.</summary>
    private void Close(long end)
    {
        if (end == long.MaxValue ? Read(4) != 0 : position != end)
        {
            throw Damaged();
        }
    }

    private uint ReadLength(bool typed, out (char, char) type)
    {
        type = typed ? ((char)Read(1), (char)Read(1)) : default;
        if (typed && type is not (('O', _) or ('S', 'Q' or 'V') or ('U', 'C' or 'N' or 'R' or 'T' or 'V')))
        {
            return Read(2);
        }

        Read(typed ? 2 : 0);
        return Read(4);
    }

    /// <summary>Grows as the bytes arrive, so a false length takes no memory.</summary>
    private byte[] ReadValue(uint length)
    {
        byte[] value = [];
        while (value.Length < length)
        {
            int had = value.Length;
            int more = (int)Math.Min(length - had, Math.Max(had, 1 << 16));
            Keep(more);
            Array.Resize(ref value, had + more);
            Stream.ReadExactly(value, had, more);
        }

        position += length;
        return value;
    }

    private void Keep(int bytes)
    {
        if ((kept += bytes) > MostBytes)
        {
            throw new ImageFault($"its contours and lists take more than {MostBytes >> 20} MiB, the limit");
        }
    }

    private uint ReadTag() => Read(2) << 16 | Read(2);

    private uint Read(int width)
    {
        Span<byte> bytes = stackalloc byte[4];
        Stream.ReadExactly(bytes[..width]);
        bytes[..(IsBigEndian ? width : 0)].Reverse();
        position += width;
        return BitConverter.ToUInt32(bytes);
    }

    private byte[] Peek()
    {
        byte[] next = new byte[6];
        Stream.ReadExactly(next);
        Stream.Position -= next.Length;
        return next;
    }
}
