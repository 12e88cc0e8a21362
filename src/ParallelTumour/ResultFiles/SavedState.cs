using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// All that a simulation needs to go on, as named tables of doubles, longs or bytes. A table is the ranks' rows one
/// after the other. It comes back in the same order but cut differently, so a row must not depend on the rank that
/// wrote it.
/// </summary>
internal sealed class SavedState
{
    /// <summary>This rank's rows of each table.</summary>
    public OrderedDictionary<string, IRows> Tables { get; } = [];

    public void Add<T>(string name, T[] rows, int width = 1)
        where T : unmanaged => Tables.Add(name, new Rows<T>(rows, width));

    /// <summary>
    /// Adds rows that are made when the state is written, which must be before the simulation goes on.
    /// </summary>
    public void Add<T>(string name, int rows, int width, Action<int, Span<T>> fill)
        where T : unmanaged => Tables.Add(name, new Rows<T>(rows, width, fill));

    /// <summary>Adds something small that every rank knows.</summary>
    public void AddShared<T>(string name, ReadOnlySpan<T> values)
        where T : unmanaged => Add<T>(name, Team.IsRoot ? [.. values] : []);

    public int Width(string name) => Tables[name].Width;

    public T[] Rows<T>(string name)
        where T : unmanaged => ((Rows<T>)Tables[name]).AsArray();

    /// <summary>Collective. The whole of a small table.</summary>
    public T[] Shared<T>(string name)
        where T : unmanaged => Team.AllGather<T>(Rows<T>(name));

    /// <summary>Collective. The rows with these numbers, from whichever ranks hold them.</summary>
    public T[] Fetch<T>(string name, long[] numbers)
        where T : unmanaged
    {
        T[] rows = Rows<T>(name);
        int width = Width(name);
        Address[] addresses = Numbering.Of(rows.Length / width).Locate(numbers);
        int[] order = [.. Enumerable.Range(0, numbers.Length).OrderBy(i => addresses[i].Rank)];
        var requests = new Outbox<int>();
        Array.ForEach(order, i => requests.Add(addresses[i].Rank, addresses[i].Index));

        Inbox<int> asked = requests.Send();
        var replies = new T[asked.Items.Length * width];
        foreach ((int i, int row) in asked.Items.Index())
        {
            Array.Copy(rows, row * width, replies, i * width, width);
        }

        T[] sorted = asked.Answer<T>(replies, width);
        var result = new T[sorted.Length];
        for (int i = 0; i < order.Length; i++)
        {
            Array.Copy(sorted, i * width, result, order[i] * width, width);
        }

        return result;
    }
}
