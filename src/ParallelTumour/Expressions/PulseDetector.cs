using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Expressions;

/// <summary>
/// Finds pulses that a step would pass over. A step sees an expression of t at its ends alone, so the estimate of its
/// error covers only what stays between the values there. Interval arithmetic tells whether any part of an expression
/// may leave them, and bisection then finds a time at which it does.
/// </summary>
internal sealed class PulseDetector
{
    // Enough to find the briefest pulse that a double can hold, many times over. An enclosure that never tightens, as
    // that of t - t, must not be followed for ever.
    private const int MostBisections = 500;

    // A wave whose argument jumps never gets shorter.
    private const int MostHalvings = 20;

    private readonly Probe[] probes;
    private readonly double tolerance;
    private int bisections;

    /// <param name="mesh">Collective. The box around the mesh.</param>
    /// <param name="tolerance">A pulse that is lower than this share of its background does not matter.</param>
    public PulseDetector(IEnumerable<Expression> expressions, Func<Extent> mesh, double tolerance)
    {
        Expression[] timed = [.. expressions.Where(expression => expression.Variables.Contains("t"))];
        Extent box = timed.Length > 0 ? mesh() : default;
        probes = [.. timed.SelectMany(expression => Probes(expression, box))];
        this.tolerance = tolerance;
    }

    /// <summary>
    /// Collective if the case has an expression of t. The step, or a shorter one that ends within a pulse.
    /// </summary>
    public double Limit(double time, double step)
    {
        double end = time + step;
        foreach (Probe probe in probes)
        {
            end = Search(probe, time, end);
        }

        // Unlike processors may round a function differently.
        return probes.Length == 0 ? step : Team.Min(end < time + step ? end - time : step);
    }

    /// <summary>
    /// Where and in what state to look. Wide intervals show a pulse that is confined to some place or state. Points
    /// show one that wide intervals would blur.
    /// </summary>
    private static IEnumerable<Probe> Probes(Expression expression, Extent box)
    {
        double[] shares = [0, 0.5, 1];
        var points = from x in shares from y in shares from z in shares select new Point(x, y, z);
        IEnumerable<Enclosure[]> settings =
        [
            Setting(new Point(0, 0, 0), new Point(1, 1, 1), new Enclosure(0, 1)),
            Setting(new Point(0, 0, 0), new Point(1, 1, 1), new Enclosure(-1e9, 1e9)),
            .. points.Select(point => Setting(point, point, new Enclosure(0.6))),
        ];
        return settings
            .DistinctBy(setting => string.Join(' ', setting.Select(range => (range.Low, range.High))))
            .Select(setting => new Probe(expression, setting));

        Enclosure[] Setting(Point from, Point to, Enclosure state) =>
            [
                .. expression.Variables.Select(name =>
                    name switch
                    {
                        "x" or "y" or "z" => new Enclosure(Along(name[0] - 'x', from), Along(name[0] - 'x', to)),
                        "t" => default,
                        _ => state,
                    }
                ),
            ];

        double Along(int axis, Point share) => box.Lower[axis] + share[axis] * box.Size[axis];
    }

    private double Search(Probe probe, double start, double end)
    {
        probe.Survey(start, end);
        for (int part = 0; part < probe.Whole.Length; part++)
        {
            // Over a longer stretch, a wave could pass through all its values and end where it began.
            for (int halvings = 0; probe.Periods(part) > 0.25 && halvings < MostHalvings; halvings++)
            {
                end = (start + end) / 2;
                probe.Survey(start, end);
            }

            Enclosure ends = probe.First[part].With(probe.Last[part]);
            double change =
                Math.Abs(probe.Last[part].Low - probe.First[part].Low)
                + Math.Abs(probe.Last[part].High - probe.First[part].High);
            double slack = 0.05 * change + tolerance * Math.Max(-ends.Low, ends.High);
            var seen = new Enclosure(ends.Low - slack, ends.High + slack);
            bisections = 0;
            if (
                probe.Whole[part].Leaves(seen)
                && !probe.OnlyShifts(part)
                && Bisect(probe, part, seen, start, end) is { } within
            )
            {
                // The later parts need be searched only up to here, which spares most of a long train of pulses.
                end = within;
                probe.Survey(start, end);
            }
        }

        return end;
    }

    /// <summary>A time between two others at which a part leaves what has been seen of it, or null.</summary>
    private double? Bisect(Probe probe, int part, Enclosure seen, double start, double end)
    {
        double middle = (start + end) / 2;
        if (middle <= start || middle >= end || ++bisections > MostBisections)
        {
            return null;
        }

        if (!probe.Range(part, new Enclosure(start, end)).Leaves(seen))
        {
            return null;
        }

        return probe.Range(part, new Enclosure(middle)).Leaves(seen)
            ? middle
            : Bisect(probe, part, seen, start, middle) ?? Bisect(probe, part, seen, middle, end);
    }

    /// <summary>An expression with all its variables but t set, and room for the ranges of its parts.</summary>
    private sealed class Probe(Expression expression, Enclosure[] variables)
    {
        private readonly int time = Array.IndexOf(expression.Variables, "t");
        private readonly Enclosure[] scratch = new Enclosure[expression.Code.Length];

        public Enclosure[] First { get; } = new Enclosure[expression.Code.Length];

        public Enclosure[] Last { get; } = new Enclosure[expression.Code.Length];

        public Enclosure[] Whole { get; } = new Enclosure[expression.Code.Length];

        public Enclosure Range(int part, Enclosure times)
        {
            Enclose(times, scratch.AsSpan(..(part + 1)));
            return scratch[part];
        }

        public void Survey(double start, double end)
        {
            Enclose(new Enclosure(start), First);
            Enclose(new Enclosure(end), Last);
            Enclose(new Enclosure(start, end), Whole);
        }

        /// <summary>Whether a part adds something constant to another, which has been searched already.</summary>
        public bool OnlyShifts(int part) =>
            expression.Code[part] is { Operation: Operation.Add or Operation.Subtract } sum
            && (IsFlat(Whole[sum.A]) || IsFlat(Whole[sum.B]));

        /// <summary>How many of its periods a part goes through, if it is periodic.</summary>
        public double Periods(int part)
        {
            Instruction wave = expression.Code[part];
            double period = wave.Operation switch
            {
                Operation.Sin or Operation.Cos or Operation.Tan => Math.Tau,
                Operation.Mod => Math.Abs(First[wave.B].Low),
                Operation.Floor => 1,
                _ => 0,
            };
            return period > 0 ? Math.Abs(Last[wave.A].Low - First[wave.A].Low) / period : 0;
        }

        private static bool IsFlat(Enclosure range) => range.High - range.Low < 1e-100;

        private void Enclose(Enclosure times, Span<Enclosure> parts)
        {
            variables[time] = times;
            expression.Enclose(variables, parts);
        }
    }
}
