namespace ParallelTumour.Tests.Biology;

/// <summary>
/// Species s0, s1, ... that turn into each other at rates from 1e-3 to 1e3, under a drug and an event: as a case, and
/// as a function. An open network also grows and dies.
/// </summary>
internal sealed class RandomNetwork
{
    public const double DoseTime = 1.37;
    public const double HalfLife = 0.4;

    private readonly List<(
        int From,
        int To,
        string Text,
        Func<double[], double, double> Rate,
        bool IsDecay
    )> reactions = [];

    public RandomNetwork(int seed, bool isOpen)
    {
        var random = new Random(seed);
        double Draw(double least, double most) => Math.Pow(10, least + (most - least) * random.NextDouble());
        int count = random.Next(2, 6);
        Initial = [.. Enumerable.Range(0, count).Select(i => i == 0 ? Draw(-1, 0) : Draw(-12, 0))];
        Duration = Draw(-3, 0);
        for (int r = 0; r < 2 * count; r++)
        {
            (int from, int other, double k) = (r % count, random.Next(count), Draw(-3, 3));
            int to = isOpen && random.Next(4) == 0 ? -1 : (from + random.Next(1, count)) % count;
            (string text, Func<double[], double, double> rate) = random.Next(4) switch
            {
                0 => ($"{k}", (Func<double[], double, double>)((_, _) => k)),
                1 => ($"{k}*s{other}", (s, _) => k * s[other]),
                2 => ($"{k}*0.1/(0.1 + s{from})", (s, _) => k * 0.1 / (0.1 + s[from])),
                _ => ($"{k}*drug", (_, drug) => k * drug),
            };
            reactions.Add((from, to, text, rate, random.Next(2) == 0));
        }

        (Grower, Growth) = (random.Next(count), isOpen ? Draw(-3, 3) : 0);
    }

    public double[] Initial { get; }

    public double Duration { get; }

    public string Total => string.Join(" + ", Initial.Select((_, i) => $"s{i}"));

    private int Grower { get; }

    private double Growth { get; }

    /// <param name="threshold">The exposure, the integral of s0 over time, at which half of s1 turns into s0.</param>
    public string Case(double threshold) =>
        $$"""
            model = "reaction-diffusion"
            define.tumour = "{{Total}}"
            species.exposure.source = "s0"
            {{string.Join('\n', Initial.Select((value, i) => $"species.s{i} = {Section(i)}\ninitial.s{i} = {value}"))}}
            schedule.drug = { times = [{{DoseTime}}], duration = {{Duration}}, half_life = {{HalfLife}} }
            events.half = { when = "exposure > {{threshold}}", set = { s0 = "s0 + s1/2", s1 = "s1/2" } }
            time = { step = 1, end = 4 }
            output = { every = 4, diagnostics_every = 1 }

            """;

    /// <summary>Of the species, and then of the exposure.</summary>
    public double[] Rates(double[] s, double drug)
    {
        double[] rates = new double[s.Length];
        rates[Grower] = Growth * s[Grower] * (1 - s[..^1].Sum());
        foreach (var reaction in reactions)
        {
            double flow = reaction.Rate(s, drug) * s[reaction.From];
            rates[reaction.From] -= flow;
            rates[Math.Max(0, reaction.To)] += reaction.To < 0 ? 0 : flow;
        }

        rates[^1] = s[0];
        return rates;
    }

    private string Section(int i)
    {
        string gains = string.Concat(reactions.Where(one => one.To == i).Select(one => $" + {one.Text}*s{one.From}"));
        string losses = string.Concat(
            reactions.Where(one => one.From == i && !one.IsDecay).Select(one => $" - {one.Text}*s{i}")
        );
        string decay = string.Concat(
            reactions.Where(one => one.From == i && one.IsDecay).Select(one => $" + {one.Text}")
        );
        string growth = i == Grower && Growth > 0 ? $"{Growth}*s{i}*(1 - tumour)" : "0";
        return $$"""{ source = "{{growth}}{{gains}}{{losses}}", decay = "0{{decay}}" }""";
    }
}
