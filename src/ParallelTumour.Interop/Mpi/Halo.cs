namespace ParallelTumour.Interop.Mpi;

/// <summary>
/// A numbering of items over the ranks, and the exchange that goes with it. A rank's array holds the items that it
/// owns, then ghosts: copies of other ranks' items.
/// </summary>
internal sealed class Halo
{
    private readonly Numbering numbering;
    private readonly long[] ghosts;
    private readonly Address[] addresses;
    private readonly GhostExchange exchange;

    /// <summary>
    /// Collective. Owned items are numbered rank after rank, and <paramref name="ghosts"/> holds such numbers.
    /// </summary>
    public Halo(int owned, long[] ghosts)
        : this(Numbering.Of(owned), ghosts, null) { }

    /// <summary>Collective.</summary>
    /// <param name="addresses">Those of the ghosts, if they are known.</param>
    public Halo(Numbering numbering, long[] ghosts, Address[]? addresses)
    {
        this.numbering = numbering;
        this.ghosts = ghosts;
        this.addresses = addresses ?? numbering.Locate(ghosts);
        exchange = ExchangeOf(Enumerable.Range(Owned, ghosts.Length));
    }

    public int Owned => numbering.Owned;

    /// <summary>Owned items and ghosts.</summary>
    public int Count => Owned + ghosts.Length;

    /// <summary>The global number of the first owned item.</summary>
    public long First => numbering.First;

    public long Total => numbering.Total;

    public long Global(int item) => item < Owned ? First + item : ghosts[item - Owned];

    public Address AddressOf(int item) => item < Owned ? new Address(Team.Rank, item) : addresses[item - Owned];

    /// <summary>Collective. An exchange of these ghosts alone.</summary>
    public GhostExchange ExchangeOf(IEnumerable<int> items) => new(items.Select(item => (item, AddressOf(item))));

    /// <summary>
    /// Collective. Copies the owners' values to the ghosts, in each of several equally long arrays laid end to end.
    /// </summary>
    public void Update(Span<double> values, int arrays = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, arrays * Count);
        exchange.Update(values, values, arrays);
    }

    /// <summary>Collective. Adds the ghosts' values to their owners'.</summary>
    public void Accumulate(Span<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, Count);
        exchange.Accumulate(values, values, arrays: 1);
    }

    /// <summary>
    /// Collective. A new halo, with <paramref name="width"/> consecutive items for each of this one's.
    /// </summary>
    public Halo Widen(int width) =>
        new(
            new Numbering(First * width, checked(Owned * width), Total * width),
            [.. ghosts.SelectMany(_ => Enumerable.Range(0, width), (ghost, i) => ghost * width + i)],
            [
                .. addresses.SelectMany(
                    _ => Enumerable.Range(0, width),
                    (at, i) => at with { Index = at.Index * width + i }
                ),
            ]
        );
}
