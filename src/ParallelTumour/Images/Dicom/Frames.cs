using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>The frames of a DICOM file: their size, their places and their stored values.</summary>
internal sealed class Frames
{
    private readonly string path;
    private readonly DataSet root;
    private readonly int bits;
    private readonly bool signed;
    private readonly VoxelType type;

    public Frames(DicomParser file, string path)
    {
        this.path = path;
        root = file.Root;
        Columns = root.UnsignedShort(Tag.Columns);
        Rows = root.UnsignedShort(Tag.Rows);
        double claimed = root.Number(Tag.NumberOfFrames) ?? 1;
        Count =
            double.IsInteger(claimed) && claimed is >= 1 and <= int.MaxValue
                ? (int)claimed
                : throw new ImageFault($"it claims {claimed} frames");
        _ = Lattice.CheckedSize([Columns, Rows]);
        if (root.UnsignedShort(Tag.SamplesPerPixel, fallback: 1) != 1)
        {
            throw VoxelType.Unreadable("colours");
        }

        bits = root.UnsignedShort(Tag.BitsAllocated);
        signed = root.UnsignedShort(Tag.PixelRepresentation, fallback: 0) == 1;
        type = (file.Pixels, bits) switch
        {
            (Tag.FloatPixelData, 32) => VoxelType.Of<float>(),
            (Tag.DoubleFloatPixelData, 64) => VoxelType.Of<double>(),
            (Tag.PixelData, 1 or 8) => VoxelType.Of<byte>(),
            (Tag.PixelData, 16) => VoxelType.Of<ushort>(),
            (Tag.PixelData, 32) => VoxelType.Of<uint>(),
            (null, _) => throw new EndOfStreamException(),
            _ => throw new ImageFault($"its pixels have {bits} bits; expected 1, 8, 16 or 32"),
        } with
        {
            Swapped = file.IsBigEndian,
        };

        // Only padding may follow: more means that the size of a frame is wrong.
        long needed = ((long)Count * Rows * Columns * bits + 7) / 8;
        if (file.PixelBytes is { } stored && (stored < needed || stored > needed + Math.Max(3, needed / Count / 32)))
        {
            throw new ImageFault($"it has {stored} bytes of pixels, where its frames take {needed}");
        }
    }

    /// <summary>One row of a frame. Its values may be overwritten.</summary>
    public delegate void RowVisitor(int frame, int j, Span<double> values);

    public int Columns { get; }

    public int Rows { get; }

    public int Count { get; }

    /// <summary>
    /// The attributes of a functional group: a frame's own, or else those that the frames share, or else the file's.
    /// </summary>
    public DataSet Group(int frame, Tag sequence) =>
        root.Items(Tag.PerFrameFunctionalGroupsSequence).ElementAtOrDefault(frame)?.Items(sequence).FirstOrDefault()
        ?? root.Items(Tag.SharedFunctionalGroupsSequence).SelectMany(shared => shared.Items(sequence)).FirstOrDefault()
        ?? root;

    /// <summary>Where each frame's pixels lie, in LPS.</summary>
    public AffineMap[] Places()
    {
        int placed = Math.Max(1, root.Items(Tag.PerFrameFunctionalGroupsSequence).Count);
        return placed == Count
            ? [.. Enumerable.Range(0, Count).Select(Place)]
            : throw new ImageFault($"it has {Count} frames, and says where {placed} of them lie");
    }

    /// <summary>The spacing between rows comes first in the file.</summary>
    public AffineMap Place(int frame)
    {
        double[] directions = Group(frame, Tag.PlaneOrientationSequence).Numbers(Tag.ImageOrientationPatient, 6);
        double[] spacing = Group(frame, Tag.PixelMeasuresSequence).Numbers(Tag.PixelSpacing, 2);
        Point origin = Geometry.PointOf(Group(frame, Tag.PlanePositionSequence).Numbers(Tag.ImagePositionPatient, 3));
        AffineMap place = Geometry.Spanned(
            origin,
            [
                spacing[1] * Geometry.PointOf(directions.AsSpan(0, 3)),
                spacing[0] * Geometry.PointOf(directions.AsSpan(3)),
            ]
        );
        return Lattice.Checked([Columns, Rows], place).ToWorld;
    }

    /// <summary>A frame's slice thickness or spacing between slices, if the file states it.</summary>
    public double? Measure(int frame, Tag tag) =>
        Group(frame, Tag.PixelMeasuresSequence).Number(tag) is { } stated && stated != 0 ? Math.Abs(stated) : null;

    /// <summary>Gives every row, in the order of the file.</summary>
    public void ForEachRow(RowVisitor visit) => ImageFile.Read(path, stream =>
        {
            var file = new DicomParser(stream);
            file.RefuseUnreadPixels();
            int used = file.Pixels == Tag.PixelData ? Math.Min(bits, root.UnsignedShort(Tag.BitsStored, bits)) : 0;
            if (file.PixelBytes is not null)
            {
                ReadRows(file.Stream, 0, Count, bits == 1, used, visit);
                return true;
            }

            // The first fragment is a table of the others' offsets.
            _ = file.ReadFragment();
            for (int frame = 0; frame < Count; frame++)
            {
                byte[] pixels = RunLengths.Decode(file.ReadFragment(), Rows * Columns, bits);
                ReadRows(new MemoryStream(pixels), frame, 1, pixels.Length < Rows * Columns, used, visit);
            }

            return true;
        });

    /// <param name="packed">
    /// Whether pixels are single bits. They run on from row to row and from frame to frame, the lowest of a byte first.
    /// </param>
    /// <param name="used">The bits of a whole number that count. Old scanners keep overlays in the others.</param>
    private void ReadRows(Stream pixels, int first, int count, bool packed, int used, RowVisitor visit)
    {
        int width = packed ? 1 : 8 * type.Width;
        byte[] bytes = new byte[Columns * type.Width + 1];
        double[] values = new double[Columns];
        for (long line = 0; line < (long)count * Rows; line++)
        {
            // The byte in which the last row ended is still the first.
            int taken = (int)(line * Columns * width % 8);
            Span<byte> row = bytes.AsSpan(0, (taken + Columns * width + 7) / 8);
            pixels.ReadExactly(row[(taken > 0 ? 1 : 0)..]);
            if (!row.ContainsAnyExcept((byte)0))
            {
                Array.Clear(values);
            }
            else if (packed)
            {
                for (int i = 0; i < Columns; i++)
                {
                    values[i] = row[(taken + i) / 8] >> ((taken + i) % 8) & 1;
                }
            }
            else
            {
                type.Decode(row, values);
                for (int i = 0; used > 1 && (signed || used < bits) && i < Columns; i++)
                {
                    long raised = (long)values[i] << (64 - used);
                    values[i] = signed ? raised >> (64 - used) : raised >>> (64 - used);
                }
            }

            bytes[0] = row[^1];
            visit(first + (int)(line / Rows), (int)(line % Rows), values);
        }
    }
}
