using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>
/// The values of an image, for every rank to interpolate. They are cut into bricks of 16³ steps that share their faces,
/// so a point needs one brick, and gets the same value on any rank. Bricks of zeros are not kept. Rank 0 has all the
/// others, and so has every rank if they are few. Otherwise they are dealt out, as far as the ranks have room, and a
/// point is sent to the home of its brick.
/// </summary>
internal sealed class Bricks
{
    /// <summary>The most that a rank keeps of an image that it did not read.</summary>
    public const long MostKeptBytes = 32 << 20;

    /// <summary>The most that the reading rank keeps.</summary>
    public const long MostReadBytes = 4L << 30;

    private const int Steps = 16;

    // So that messages take a few megabytes.
    private const int BricksAtOnce = 128;
    private const int PointsAtOnce = 1 << 16;

    private readonly int[] size;
    private readonly int[] counts;
    private readonly int[] sides;
    private readonly float[]?[] held;

    /// <summary>The rank that answers for each brick, or -1 for one of zeros.</summary>
    private int[] homes;

    private bool everyRankHasAll = true;

    private Bricks(Lattice lattice)
    {
        Lattice = lattice;
        size = lattice.Size;
        counts = Array.ConvertAll(size, side => Math.Max(1, (side + Steps - 2) / Steps));
        sides = Array.ConvertAll(size, side => Math.Min(side, Steps + 1));
        held = new float[]?[counts[0] * counts[1] * counts[2]];
        homes = new int[held.Length];
        Array.Fill(homes, -1);
    }

    public Lattice Lattice { get; }

    /// <summary>The least and the greatest indices of the voxels that are not 0.</summary>
    public Extent Indices { get; private set; } = Extent.Empty;

    private int Length => sides[0] * sides[1] * sides[2];

    /// <summary>Not collective. What is no number is 0.</summary>
    public static Bricks Read(Image image)
    {
        if (image.HasColours)
        {
            throw new InputException(
                $"{image.Path} has colours, which are no values. Choose one with label, or save it in grey."
            );
        }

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
        bricks.homes = Team.Broadcast<int>(bricks.homes);
        bricks.Indices = Team.Broadcast<Extent>([bricks.Indices])[0];
        long room = mostKeptBytes / (bricks.Length * sizeof(float));
        int[] all = [.. Enumerable.Range(0, bricks.held.Length).Where(brick => bricks.homes[brick] == 0)];
        bricks.everyRankHasAll = all.Length <= room || Team.Size == 1;
        foreach ((int place, int brick) in all.Index())
        {
            bricks.homes[brick] = place < room * Team.Size ? place % Team.Size : 0;
        }

        int[] sent = all.Length <= room && Team.Size > 1 ? all : [.. all.Where(brick => bricks.homes[brick] > 0)];
        foreach (int[] some in sent.Chunk(BricksAtOnce))
        {
            bricks.HandOut(some);
        }

        return bricks;
    }

    /// <summary>
    /// Collective. Trilinear between voxel centres, constant from the outermost centres to the image's faces, and 0
    /// beyond. An image that every rank has whole needs no message and allocates nothing.
    /// </summary>
    public void Sample(ReadOnlySpan<Point> points, AffineMap toIndex, Span<double> values)
    {
        SortedDictionary<int, List<int>>? byHome = everyRankHasAll ? null : [];
        for (int point = 0; point < points.Length; point++)
        {
            if (Interpolate(toIndex.At(points[point]), out values[point]) is >= 0 and int home)
            {
                (byHome!.GetValueOrDefault(home) ?? (byHome![home] = [])).Add(point);
            }
        }

        if (byHome is not null)
        {
            Ask(byHome, points, toIndex, values);
        }
    }

    /// <summary>Returns the rank to ask instead, or -1.</summary>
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
            return homes[brick];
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
                        bytes += homes[brick] == 0 ? 0 : Length * sizeof(float);
                        homes[brick] = 0;
                        part.CopyTo((held[brick] ??= new float[Length]).AsSpan(line + start - a * Steps));
                    }
                }
            }
        }

        return bytes;
    }

    /// <summary>Collective. Rank 0 gives these bricks to every rank, or each to its home.</summary>
    private void HandOut(int[] bricks)
    {
        var toHomes = new Outbox<float>();
        List<float> toAll = [];
        foreach (int brick in Team.IsRoot ? bricks : [])
        {
            if (everyRankHasAll)
            {
                toAll.AddRange(held[brick].AsSpan());
            }
            else
            {
                toHomes.Add(homes[brick], held[brick]);
            }
        }

        float[] arrived = everyRankHasAll ? Team.Broadcast<float>([.. toAll]) : toHomes.Send().Items;
        foreach ((int place, int brick) in bricks.Where(brick => everyRankHasAll || homes[brick] == Team.Rank).Index())
        {
            // On rank 0 it is there already.
            held[brick] ??= arrived[(place * Length)..((place + 1) * Length)];
        }
    }

    /// <summary>Collective. In as many rounds as keep the busiest rank's messages small.</summary>
    /// <param name="byHome">The points for each rank, in the order in which the ranks' answers arrive.</param>
    private void Ask(
        SortedDictionary<int, List<int>> byHome,
        ReadOnlySpan<Point> points,
        AffineMap toIndex,
        Span<double> values
    )
    {
        var tally = new Outbox<long>();
        foreach ((int home, List<int> wanted) in byHome)
        {
            tally.Add(home, wanted.Count);
        }

        long load = tally.Send().Items.Sum() + byHome.Values.Sum(wanted => wanted.Count);
        int rounds = (int)((Team.Max(load) + PointsAtOnce - 1) / PointsAtOnce);
        for (int round = 0; round < rounds; round++)
        {
            var questions = new Outbox<Point>();
            List<int> asked = [];
            foreach ((int home, List<int> wanted) in byHome)
            {
                for (int place = round; place < wanted.Count; place += rounds)
                {
                    questions.Add(home, toIndex.At(points[wanted[place]]));
                    asked.Add(wanted[place]);
                }
            }

            Inbox<Point> inbox = questions.Send();
            var answers = new Outbox<double>();
            foreach ((Point index, int sender) in inbox.Items.Zip(inbox.Senders()))
            {
                Interpolate(index, out double value);
                answers.Add(sender, value);
            }

            foreach ((int point, double value) in asked.Zip(answers.Send().Items))
            {
                values[point] = value;
            }
        }
    }
}
