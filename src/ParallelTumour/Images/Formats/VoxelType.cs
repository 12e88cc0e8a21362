using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace ParallelTumour.Images.Formats;

/// <summary>How a file stores a number.</summary>
/// <param name="Width">In bytes.</param>
internal sealed record VoxelType(int Width, Action<Span<byte>, Span<double>> Convert)
{
    /// <summary>Whether the most significant byte comes first.</summary>
    public bool Swapped { get; init; }

    public double Slope { get; init; } = 1;

    public double Intercept { get; init; }

    public static VoxelType Of<T>()
        where T : unmanaged, INumberBase<T> =>
        new(Marshal.SizeOf<T>(), (bytes, values) =>
            TensorPrimitives.ConvertTruncating<T, double>(MemoryMarshal.Cast<byte, T>(bytes), values)
        );

    public static ImageFault Unreadable(string found) =>
        new($"the voxels are {found}; expected integers or floats of 8 to 64 bits. Save the mask as a label map");

    /// <summary>May overwrite the bytes.</summary>
    public void Decode(Span<byte> bytes, Span<double> values)
    {
        for (int at = 0; Swapped && Width > 1 && at < bytes.Length; at += Width)
        {
            bytes.Slice(at, Width).Reverse();
        }

        Convert(bytes, values);
        if (Slope != 1 || Intercept != 0)
        {
            TensorPrimitives.Multiply(values, Slope, values);
            TensorPrimitives.Add(values, Intercept, values);
        }
    }
}
