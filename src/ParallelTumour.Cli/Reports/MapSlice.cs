using System.Numerics;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>The voxels of an image that lie under the pixels of a view.</summary>
internal sealed class MapSlice(View view, MapPlacement placement)
{
    private const int StickPixels = 9;

    /// <summary>The colours of x, y and z are those that viewers of diffusion images use.</summary>
    public static IReadOnlyList<string> AxisColours { get; } = ["#ff5a4d", "#3ddc5a", "#5c9dff"];

    /// <summary>
    /// The values in each of some slices, in one pass over the image, which need not fit in memory. NaN beyond it.
    /// </summary>
    public static double[][] Values(Image image, MapSlice[] slices)
    {
        var byRow = (
            from slice in Enumerable.Range(0, slices.Length)
            from pixel in slices[slice].Pixels
            let voxel = slices[slice].VoxelAt(pixel)
            select (Slice: slice, Pixel: pixel, Voxel: voxel)
        ).ToLookup(place => (place.Voxel.J, place.Voxel.K));
        int[] size = image.Lattice.Size;
        double Blank((int I, int J, int K) at) =>
            (uint)at.I < size[0] && (uint)at.J < size[1] && (uint)at.K < size[2] ? 0 : double.NaN;
        double[][] values = [.. slices.Select(slice => slice.Pixels.Select(slice.VoxelAt).Select(Blank).ToArray())];
        image.ForEachRow(row =>
        {
            foreach ((int slice, int pixel, (int i, _, _)) in byRow[(row.J, row.K)])
            {
                if ((uint)(i - row.I) < row.Values.Length)
                {
                    values[slice][pixel] = row.Values[i - row.I];
                }
            }
        });
        return values;
    }

    private IEnumerable<int> Pixels => Enumerable.Range(0, view.Width * view.Height);

    /// <summary>1 in the mask, and 0 elsewhere.</summary>
    public double[] Values(Mask mask) =>
        [.. Pixels.Select(VoxelAt).Select(at => mask.Contains(at.I, at.J, at.K) ? 1.0 : 0)];

    public double[] Anisotropy(TensorVoxels tensors) =>
        [.. Pixels.Select(pixel => TensorAt(tensors, pixel).FractionalAnisotropy)];

    /// <summary>
    /// A stick along the principal direction at every few pixels, in the colour of its nearest axis. It is the longer
    /// the more anisotropic the tensor is, and one that leaves the slice is foreshortened.
    /// </summary>
    public Html Sticks(TensorVoxels tensors)
    {
        IEnumerable<int> Places(int pixels) =>
            Enumerable.Range(0, pixels / StickPixels).Select(place => place * StickPixels + StickPixels / 2);
        string Stick(int column, int row, Point direction, double anisotropy)
        {
            Vector2 half =
                (float)(0.55 * StickPixels * Math.Min(1, anisotropy / 0.5))
                * new Vector2((float)direction[view.Right], (float)-direction[view.Up]);
            return $"M{column + 0.5 - half.X:0.#} {row + 0.5 - half.Y:0.#}l{2 * half.X:0.#} {2 * half.Y:0.#}";
        }

        var byAxis = (
            from row in Places(view.Height)
            from column in Places(view.Width)
            let tensor = TensorAt(tensors, row * view.Width + column)
            where tensor.FractionalAnisotropy > 0.1
            let direction = tensor.PrincipalDirection
            let axis = Enumerable.Range(0, 3).MaxBy(axis => Math.Abs(direction[axis]))
            select (Axis: axis, Path: Stick(column, row, direction, tensor.FractionalAnisotropy))
        ).ToLookup(stick => stick.Axis, stick => stick.Path);
        return Html.Join(
            byAxis.Select(same =>
                Html.Of($"""<path class="sticks" stroke="{AxisColours[same.Key]}" d="{string.Concat(same)}"/>""")
            )
        );
    }

    /// <summary>In the case's axes.</summary>
    private SymmetricTensor TensorAt(TensorVoxels tensors, int pixel)
    {
        (int i, int j, int k) = VoxelAt(pixel);
        SymmetricTensor tensor = tensors.At(i, j, k);
        return placement.Plane is { } plane ? tensor.Along(plane.X, plane.Y, plane.Normal) : tensor;
    }

    private (int I, int J, int K) VoxelAt(int pixel)
    {
        Point index = placement.ToIndex.At(view.CentreOf(pixel % view.Width, pixel / view.Width));
        static int Nearest(double place) => (int)Math.Floor(place + 0.5 + 1e-9);
        return (Nearest(index.X), Nearest(index.Y), Nearest(index.Z));
    }
}
