namespace ParallelTumour.Images.Dicom;

/// <summary>
/// DICOM's RLE (PS3.5, annex G). A frame has a segment in PackBits for each byte of a pixel, the highest first.
/// </summary>
internal static class RunLengths
{
    private const int HeaderLength = 64;

    /// <summary>Two bytes stand for at most 128.</summary>
    private const int BestRatio = 64;

    /// <summary>The frame's pixels, little-endian. Writers store single bits either packed or a byte each.</summary>
    public static byte[] Decode(byte[] frame, int pixels, int bits)
    {
        int width = Math.Max(1, bits / 8);
        int least = bits == 1 ? (pixels + 7) / 8 : pixels;
        if (
            frame.Length < HeaderLength
            || BitConverter.ToInt32(frame) != width
            || (long)least * width > Math.Min((long)BestRatio * frame.Length, Array.MaxLength)
        )
        {
            throw new InvalidDataException();
        }

        long Start(int segment) => segment < width ? BitConverter.ToUInt32(frame, 4 + 4 * segment) : frame.Length;
        byte[] decoded = new byte[pixels * width];
        int found = 0;
        for (int segment = 0; segment < width; segment++)
        {
            found =
                Start(segment) >= HeaderLength
                && Start(segment) <= Start(segment + 1)
                && Start(segment + 1) <= frame.Length
                    ? Unpack(
                        frame.AsSpan((int)Start(segment)..(int)Start(segment + 1)),
                        decoded,
                        width - 1 - segment,
                        width
                    )
                    : 0;
            if (found < least)
            {
                throw new InvalidDataException();
            }
        }

        return found < pixels ? decoded[..least] : decoded;
    }

    /// <summary>Writes to every <paramref name="stride"/>th byte, and returns how many it wrote.</summary>
    private static int Unpack(ReadOnlySpan<byte> runs, byte[] decoded, int first, int stride)
    {
        int to = first;
        for (int from = 0; from + 1 < runs.Length; )
        {
            int code = (sbyte)runs[from++];
            int count = code == sbyte.MinValue ? 0 : Math.Min(Math.Abs(code) + 1, code < 0 ? 128 : runs.Length - from);
            for (int at = 0; at < count && to < decoded.Length; at++, to += stride)
            {
                decoded[to] = runs[code < 0 ? from : from + at];
            }

            from += code < 0 ? Math.Sign(count) : count;
        }

        return to / stride;
    }
}
