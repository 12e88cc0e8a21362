using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>
/// The tensors of an image in RAS, each of them positive definite or 0. They are held in single precision, and a row
/// of zeros takes no memory. Not collective.
/// </summary>
internal sealed class TensorVoxels
{
    /// <summary>The most that the file's components may take.</summary>
    public const long MostBytes = 2L << 30;

    /// <summary>Noise leaves about 1 % of a brain's tensors indefinite, and a wrong order most of them.</summary>
    private const double MostIndefinite = 0.25;

    private readonly Image image;
    private readonly int width;

    /// <summary>Each has one layer after the other.</summary>
    private readonly Dictionary<(int J, int K), float[]> rows = [];

    private long indefinite;

    /// <summary>Reads the voxels, and says in a note how many it mended.</summary>
    public TensorVoxels(Image image, TensorLayout layout)
    {
        this.image = image;
        width = image.Lattice.Size[0];
        image.ForEachRow(Store);
        foreach (float[] row in rows.Values)
        {
            TurnAndMend(row, layout);
        }

        string counted = $"{Mended:N0} of the {Count:N0} tensors of {image.Path} are not positive definite";
        if (indefinite > MostIndefinite * Count)
        {
            Notices.Warn(
                $"tensors {image.Path}",
                $"{counted}, and were mended. So many suggest that their convention is not \"{layout.Name}\"."
            );
        }
        else if (Mended > 0)
        {
            Notices.Note(
                $"tensors {image.Path}",
                $"{counted}. Their eigenvalues were raised to at least {SymmetricTensor.LeastShare} of the greatest."
            );
        }
    }

    /// <summary>The tensors that are not 0.</summary>
    public long Count { get; private set; }

    public long Mended { get; private set; }

    /// <summary>The tensors that are not 0, in no order.</summary>
    public IEnumerable<SymmetricTensor> All =>
        from row in rows.Keys
        from i in Enumerable.Range(0, width)
        let tensor = At(i, row.J, row.K)
        where tensor != default
        select tensor;

    /// <summary>0 beyond the lattice.</summary>
    public SymmetricTensor At(int i, int j, int k) =>
        (uint)i < width && rows.TryGetValue((j, k), out float[]? row) ? Gather(row, i, [0, 1, 2, 3, 4, 5]) : default;

    /// <summary>One of xx, xy, xz, yy, yz and zz, as an image of its own.</summary>
    public Image Component(int component) => new(image.Path, image.Lattice, visit =>
        {
            double[] values = new double[width];
            foreach (((int j, int k), float[] row) in rows)
            {
                for (int i = 0; i < width; i++)
                {
                    values[i] = row[component * width + i];
                }

                visit(new Row(0, 0, j, k, values));
            }
        });

    private void Store(Row row)
    {
        if (!row.Values.ContainsAnyExcept(0.0))
        {
            return;
        }

        if (!rows.TryGetValue((row.J, row.K), out float[]? kept))
        {
            // A row's entry and header take about 64 bytes.
            kept = rows[(row.J, row.K)] =
                (rows.Count + 1L) * (image.Layers * width * sizeof(float) + 64) <= MostBytes
                    ? new float[image.Layers * width]
                    : throw new ImageFault(
                        $"its tensors take more than {MostBytes >> 30} GiB, the limit. Crop or resample it"
                    );
        }

        for (int at = 0; at < row.Values.Length; at++)
        {
            kept[row.Layer * width + row.I + at] = (float)row.Values[at];
        }
    }

    /// <summary>Leaves the world's components in the first six layers. What is no number is 0.</summary>
    private void TurnAndMend(float[] row, TensorLayout layout)
    {
        for (int i = 0; i < width; i++)
        {
            SymmetricTensor tensor = Gather(row, i, layout.Layers).OutOf(layout.Frame);
            if (!float.IsFinite((float)tensor.Trace) || (layout.HasMask && !(row[i] >= 0.5)))
            {
                tensor = default;
            }

            if (tensor != default && !tensor.IsPositiveDefinite)
            {
                tensor = tensor.Mended(out bool wasIndefinite);
                indefinite += wasIndefinite ? 1 : 0;
                Mended++;
            }

            Count += tensor == default ? 0 : 1;
            for (int component = 0; component < SymmetricTensor.Components; component++)
            {
                row[component * width + i] = (float)tensor[component];
            }
        }
    }

    private SymmetricTensor Gather(float[] row, int i, ReadOnlySpan<int> layers)
    {
        Span<double> parts = stackalloc double[SymmetricTensor.Components];
        for (int component = 0; component < parts.Length; component++)
        {
            parts[component] = row[layers[component] * width + i];
        }

        return SymmetricTensor.Of(parts);
    }
}
