namespace ParallelTumour.Interop.Mpi;

/// <summary>Where an item is: its owner, and its place among that rank's items.</summary>
internal readonly record struct Address(int Rank, int Index);

/// <summary>Items that are numbered rank after rank.</summary>
/// <param name="First">The number of this rank's first.</param>
internal readonly record struct Numbering(long First, int Owned, long Total)
{
    /// <summary>Collective.</summary>
    public static Numbering Of(int owned) => new(Team.Offset(owned), owned, Team.Sum(owned));

    /// <summary>
    /// Collective. The addresses of some numbers. No rank knows all ranges: each keeps the directory of an equal share
    /// of the numbers (Baker, Falgout and Yang's assumed partition).
    /// </summary>
    public Address[] Locate(long[] numbers)
    {
        long share = Total / Team.Size + 1;
        var ranges = new Outbox<long>();
        for (long keeper = First / share; Owned > 0 && keeper * share < First + Owned; keeper++)
        {
            ranges.Add((int)keeper, First);
        }

        int[] order = [.. Enumerable.Range(0, numbers.Length).OrderBy(i => numbers[i] / share)];
        var questions = new Outbox<long>();
        Array.ForEach(order, i => questions.Add((int)(numbers[i] / share), numbers[i]));

        Inbox<long> firsts = ranges.Send();
        Inbox<long> asked = questions.Send();
        Address[] answers = asked.Answer<Address>(Array.ConvertAll(asked.Items, number => Find(number, firsts)));
        Array.Sort(order, answers);
        return answers;
    }

    private static Address Find(long number, Inbox<long> firsts)
    {
        int place = Array.BinarySearch(firsts.Items, number);
        place = place >= 0 ? place : ~place - 1;
        return new Address(firsts.From.Ranks[place], (int)(number - firsts.Items[place]));
    }
}
