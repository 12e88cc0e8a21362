namespace ParallelTumour.Images.Formats;

/// <summary>Voxels that are stored one after the other, the first index running fastest.</summary>
internal static class Raw
{
    public static void ForEachRow(Stream stream, int[] size, VoxelType type, Action<Row> visit, int layer = 0)
    {
        byte[] bytes = new byte[size[0] * type.Width];
        double[] values = new double[size[0]];
        for (int line = 0; line < size[1] * size[2]; line++)
        {
            stream.ReadExactly(bytes);
            type.Decode(bytes, values);
            visit(new Row(layer, 0, line % size[1], line / size[1], values));
        }

        // Only a read beyond the data makes gzip compare its checksum.
        stream.ReadByte();
    }

    /// <summary>Also for streams that cannot seek.</summary>
    public static void Skip(Stream stream, long count)
    {
        byte[] block = new byte[Math.Min(count, 1 << 16)];
        for (; count > 0; count -= block.Length)
        {
            stream.ReadExactly(block, 0, (int)Math.Min(count, block.Length));
        }
    }
}
