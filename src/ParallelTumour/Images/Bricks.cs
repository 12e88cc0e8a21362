using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>
/// The values of an image, for every rank to interpolate. They are cut into bricks of 16³ steps that share their faces,
/// so a point needs one brick, and gets the same value on any rank. Bricks of zeros are not kept. Rank 0 has all the
/// others, and so has every rank if they are few. Otherwise a rank fetches those that it needs and keeps the latest.
/// With enough ranks, each brick has a home among them, so that rank 0 need not serve them all.
/// </summary>
internal sealed class Bricks
{
    /// <summary>The most that a rank keeps of an image that it did not read.</summary>
    public const long MostKeptBytes = 48 << 20;

    /// <summary>The most that the reading rank keeps.</summary>
    public const long MostReadBytes = 4L << 30;

    private const int Steps = 16;

    // Bricks in one message, to one rank and to all together.
    private const int MostToOne = 128;
    private const int MostToAll = 4096;

    private readonly int[] size;
    private readonly int[] counts;
    private readonly int[] sides;
    private readonly float[]?[] held;
    private readonly Queue<int> fetched = [];
    private bool[] filled;

    /// <summary>The bricks in order, once they have been dealt out to their homes.</summary>
    private int[]? housed;

    private int room = int.MaxValue;
    private bool everyRankHasAll = true;

    private Bricks(Lattice lattice)
    {
        Lattice = lattice;
        size = lattice.Size;
        counts = Array.ConvertAll(size, side => Math.Max(1, (side + Steps - 2) / Steps));
        sides = Array.ConvertAll(size, side => Math.Min(side, Steps + 1));
        held = new float[]?[counts[0] * counts[1] * counts[2]];
        filled = new bool[held.Length];
    }

    public Lattice Lattice { get; }

    /// <summary>The least and the greatest indices of the voxels that are not 0.</summary>
    public Extent Indices { get; private set; } = Extent.Empty;

    private int Length => sides[0] * sides[1] * sides[2];

    /// <summary>Not collective. What is no number is 0.</summary>
    public static Bricks Read(Image image)
    {
        var bricks = new Bricks(image.Lattice);
        float[] values = new float[image.Lattice.Size[0]];
        long bytes = 0;
        image.ForEachRow(row =>
        {
            for (int at = 0; at < row.Values.Length; at++)
            {
                values[at] = float.IsFinite((float)row.Values[at]) ? (float)row.Values[at] : 0;
            }

            bytes += bricks.Store(row, values.AsSpan(0, row.Values.Length));
            if (bytes > MostReadBytes)
            {
                throw new ImageFault(
                    $"its values take more than {MostReadBytes >> 30} GiB, the limit for a map. Crop or resample it"
                );
            }
        });
        return bricks;
    }

    /// <summary>Collective. What rank 0 has read, for all to sample.</summary>
    public static Bricks Share(Bricks? read, long mostKeptBytes = MostKeptBytes)
    {
        Lattice lattice = Lattice.Share(read?.Lattice);
        Bricks bricks = read ?? new Bricks(lattice);
        bricks.filled = Team.Broadcast<bool>(bricks.filled);
        bricks.Indices = Team.Broadcast<Extent>([bricks.Indices])[0];
        bricks.room = (int)(mostKeptBytes / (bricks.Length * sizeof(float)));
        int[] all = [.. Enumerable.Range(0, bricks.held.Length).Where(brick => bricks.filled[brick])];
        bricks.everyRankHasAll = all.Length <= bricks.room || Team.Size == 1;
        if (all.Length <= bricks.room && Team.Size > 1)
        {
            foreach (int[] some in all.Chunk(MostToOne))
            {
                bricks.Keep(
                    some,
                    Team.Broadcast<float>(Team.IsRoot ? [.. some.SelectMany(brick => bricks.held[brick]!)] : [])
                );
            }
        }
        else if (!bricks.everyRankHasAll && all.Length <= (long)Team.Size * (bricks.room / 2))
        {
            Queue<int> own = new(all.Where((_, place) => place % Team.Size == Team.Rank));
            while (bricks.FetchSome(own) is not null) { }

            bricks.room -= bricks.fetched.Count;
            bricks.fetched.Clear();
            bricks.housed = all;
        }

        return bricks;
    }

    /// <summary>
    /// Collective. Trilinear between voxel centres, constant from the outermost centres to the image's faces, and 0
    /// beyond. An image that every rank has whole needs no message and allocates nothing.
    /// </summary>
    public void Sample(ReadOnlySpan<Point> points, AffineMap toIndex, Span<double> values)
    {
        Dictionary<int, List<int>>? waiting = null;
        for (int point = 0; point < points.Length; point++)
        {
            if (Interpolate(toIndex.At(points[point]), out values[point]) is >= 0 and int lacking)
            {
                waiting ??= [];
                (waiting.GetValueOrDefault(lacking) ?? (waiting[lacking] = [])).Add(point);
            }
        }

        Queue<int>? wanted = waiting is null ? null : new(waiting.Keys);
        while (!everyRankHasAll && FetchSome(wanted) is { } arrived)
        {
            foreach (int brick in arrived)
            {
                foreach (int point in waiting![brick])
                {
                    Interpolate(toIndex.At(points[point]), out values[point]);
                }
            }
        }
    }

    /// <summary>Returns the brick that this rank lacks for it, or -1.</summary>
    private int Interpolate(Point index, out double value)
    {
        value = 0;
        int brick = 0;
        int corner = 0;
        Span<double> weights = stackalloc double[3];
        Span<int> strides = stackalloc int[3];
        for (int axis = 2; axis >= 0; axis--)
        {
            int last = size[axis] - 1;
            if (!(Math.Abs(index[axis] - 0.5 * last) <= 0.5 * size[axis] + 1e-6))
            {
                return -1;
            }

            double within = Math.Clamp(index[axis], 0, last);
            int below = Math.Min((int)within, Math.Max(last - 1, 0));
            weights[axis] = within - below;
            strides[axis] = last == 0 ? 0 : (axis > 0 ? sides[0] : 1) * (axis > 1 ? sides[1] : 1);
            brick = brick * counts[axis] + below / Steps;
            corner += below % Steps * strides[axis];
        }

        if (held[brick] is not { } voxels)
        {
            return filled[brick] ? brick : -1;
        }

        // In this form a value never leaves the range of its voxels by round-off, which would matter at 0.
        static double Between(double low, double high, double weight) => low + weight * (high - low);
        Span<double> edges = stackalloc double[4];
        for (int edge = 0; edge < 4; edge++)
        {
            int at = corner + edge % 2 * strides[1] + edge / 2 * strides[2];
            edges[edge] = Between(voxels[at], voxels[at + strides[0]], weights[0]);
        }

        value = Between(Between(edges[0], edges[1], weights[1]), Between(edges[2], edges[3], weights[1]), weights[2]);
        return -1;
    }

    /// <summary>Writes a row into every brick that has a part of it. Returns the bytes that this took.</summary>
    private long Store(in Row row, ReadOnlySpan<float> values)
    {
        int first = values.IndexOfAnyExcept(0f);
        if (first < 0)
        {
            return 0;
        }

        int last = values.LastIndexOfAnyExcept(0f);
        Indices = Indices.With(new Point(row.I + first, row.J, row.K)).With(new Point(row.I + last, row.J, row.K));
        int Lowest(int index) => Math.Max(0, index - 1) / Steps;
        int Highest(int index, int axis) => Math.Min(index / Steps, counts[axis] - 1);

        long bytes = 0;
        for (int c = Lowest(row.K); c <= Highest(row.K, 2); c++)
        {
            for (int b = Lowest(row.J); b <= Highest(row.J, 1); b++)
            {
                int line = ((row.K - c * Steps) * sides[1] + row.J - b * Steps) * sides[0];
                for (int a = Lowest(row.I + first); a <= Highest(row.I + last, 0); a++)
                {
                    int start = Math.Max(a * Steps, row.I);
                    ReadOnlySpan<float> part = values[
                        (start - row.I)..Math.Min(a * Steps + sides[0] - row.I, values.Length)
                    ];
                    int brick = (c * counts[1] + b) * counts[0] + a;
                    if (part.ContainsAnyExcept(0f))
                    {
                        bytes += filled[brick] ? 0 : Length * sizeof(float);
                        filled[brick] = true;
                        part.CopyTo((held[brick] ??= new float[Length]).AsSpan(line + start - a * Steps));
                    }
                }
            }
        }

        return bytes;
    }

    /// <summary>
    /// Collective. Takes some bricks off the queue and returns them; or null, once no rank wants any.
    /// </summary>
    private int[]? FetchSome(Queue<int>? wanted) =>
        Team.Sum(wanted?.Count > 0 ? 1 : 0) is > 0 and long asking ? FetchSome(wanted ?? [], asking) : null;

    private int[] FetchSome(Queue<int> wanted, long asking)
    {
        int Home(int brick) => housed is null ? 0 : Array.BinarySearch(housed, brick) % Team.Size;
        int quota = (int)Math.Clamp(MostToAll / asking, 1, Math.Min(MostToOne, room));

        // In the order in which they will arrive.
        int[] some =
        [
            .. Enumerable.Range(0, Math.Min(quota, wanted.Count)).Select(_ => wanted.Dequeue()).OrderBy(Home),
        ];
        var requests = new Outbox<int>();
        Array.ForEach(some, brick => requests.Add(Home(brick), brick));
        Inbox<int> asked = requests.Send();
        var replies = new Outbox<float>();
        foreach ((int brick, int rank) in asked.Items.Zip(asked.Senders()))
        {
            replies.Add(rank, held[brick]);
        }

        Keep(some, replies.Send().Items);
        return some;
    }

    private void Keep(int[] bricks, float[] packed)
    {
        for (int place = 0; place < bricks.Length && !Team.IsRoot; place++)
        {
            float[] voxels = fetched.Count < room ? new float[Length] : Forget(fetched.Dequeue());
            packed.AsSpan(place * Length, Length).CopyTo(voxels);
            held[bricks[place]] = voxels;
            fetched.Enqueue(bricks[place]);
        }
    }

    private float[] Forget(int brick)
    {
        float[] voxels = held[brick]!;
        held[brick] = null;
        return voxels;
    }
}
