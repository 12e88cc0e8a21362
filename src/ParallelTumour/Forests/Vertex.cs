using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// Names a vertex on every rank alike, without messages: a hash of its number in the base mesh, or of the ends of the
/// edge that it halves. With 128 bits, two of a trillion vertices collide with odds of 1e-15. Checkpoints store keys,
/// so the hash is part of their format.
/// </summary>
internal readonly record struct VertexKey(ulong High, ulong Low) : IComparable<VertexKey>
{
    public static VertexKey OfBase(long number) => new(Mix((ulong)number), Mix(~(ulong)number));

    public static VertexKey Between(VertexKey a, VertexKey b)
    {
        (a, b) = a.CompareTo(b) < 0 ? (a, b) : (b, a);
        return new(Mix(a.High + Mix(b.Low + Mix(a.Low ^ b.High))), Mix(a.Low + Mix(b.High + Mix(a.High - b.Low))));
    }

    public int CompareTo(VertexKey other) => High != other.High ? High.CompareTo(other.High) : Low.CompareTo(other.Low);

    public override int GetHashCode() => (int)Low;

    // The finaliser of SplitMix64.
    private static ulong Mix(ulong bits)
    {
        bits += 0x9e3779b97f4a7c15;
        bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
        bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
        return bits ^ (bits >> 31);
    }
}

/// <param name="MayBeShared">
/// False only where no other rank can have this vertex, which spares most of them any message.
/// </param>
internal record struct Vertex(VertexKey Key, Point Position, bool MayBeShared)
{
    /// <summary>
    /// The rank at which its holders meet: one that held it, or an end of its edge, when they last did. So they talk to
    /// few ranks, however many there are. It is negative before the first meeting.
    /// </summary>
    public int Home { get; set; } = -1;
}
