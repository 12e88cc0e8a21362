using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology.Reactions;

/// <summary>
/// Integrates a <see cref="ReactionNetwork"/> at a rank's own vertices, each with steps of its own. A vertex that
/// needs more than one joins a batch, so that the vectors stay full. A result depends on its vertex alone. Not
/// collective.
/// </summary>
/// <remarks>
/// An explicit and an implicit method take turns, each with its own length of step. So whichever suits the rates does
/// most of the way, and nothing has to judge their stiffness.
/// </remarks>
internal sealed class ReactionIntegrator
{
    // Of one step, relative to each species' own size. It leaves about 5e-6 for each e-fold of growth or decay.
    private const double Tolerance = 3e-6;

    // A rate that switches back and forth is followed ever more loosely, down to this.
    private const double SlidingTolerance = 1e-3;

    // As a share of the interval. Such a step is taken whatever its error, which gets past any kink, and off an exact
    // 0.
    private const double Shortest = 1e-14;
    private const int MostSteps = 2_000_000;

    private readonly ReactionNetwork network;
    private readonly Microenvironment environment;
    private readonly SpeciesSet set;
    private readonly int rows;
    private readonly Dictionary<string, double[]> onMesh = [];
    private readonly Dictionary<string, double[]> inBatch = [];
    private readonly Func<string, double[]> fromMesh;
    private readonly Func<string, double[]> fromBatch;
    private readonly string[] gathered;
    private readonly double[][] sources;
    private readonly double[][] targets;
    private readonly double[][] columns;
    private readonly double[][] values;
    private readonly double[][] starts;
    private readonly double[][] previous;
    private readonly double[] elapsed;
    private readonly double[] step;
    private readonly double[] otherStep;
    private readonly double[] vertices;
    private readonly double[] rejections;
    private int waiting;

    public ReactionIntegrator(ReactionNetwork network, Microenvironment environment, SpeciesSet set, int rows)
    {
        this.network = network;
        this.environment = environment;
        this.set = set;
        this.rows = rows;
        gathered = [.. network.WholeStep.Inputs.Union(network.Values)];
        foreach (string name in gathered.Where(network.Fixed.ContainsKey))
        {
            Kernel part = environment.KernelOf(network.Fixed[name]);
            onMesh[name] = part.Run([]);
        }

        double[] Column(string name) =>
            inBatch.TryGetValue(name, out double[]? known) ? known : inBatch[name] = new double[Routine.Block];
        (sources, targets) = (new double[gathered.Length][], Array.ConvertAll(gathered, Column));
        values = Array.ConvertAll(network.Values, Column);
        starts = Array.ConvertAll(network.Starts, Column);
        previous = Array.ConvertAll(network.Values, name => Column($"previous {name}"));
        (elapsed, step) = (Column(ReactionNetwork.Elapsed), Column(ReactionNetwork.Step));
        (otherStep, vertices, rejections) = (Column("other step"), Column("vertex"), Column("rejections"));
        columns = [.. inBatch.Values];
        fromMesh = name => onMesh[name];
        fromBatch = name => inBatch[name];
    }

    /// <summary>What stopped the integration on this rank, or null. Whoever reads it clears it.</summary>
    public TumourException? Failure { get; set; }

    /// <summary>
    /// Takes the species from one set of fields to another, which may be the same, over a part of a substep.
    /// </summary>
    public void Advance(Substep substep, double start, double end, double[][] from, double[][] to)
    {
        network.Substep = substep;
        foreach ((string name, (int field, bool isEnd)) in network.Given)
        {
            onMesh[name] = (isEnd ? substep.To : substep.From)[field];
        }

        do
        {
            double stop = Math.Min(end, environment.Treatment.NextEdge(start));
            network.Interval = (start, stop - start);
            AdvanceInterval(from, to);
            (start, from) = (stop, to);
        } while (start < end);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AdvanceInterval(double[][] from, double[][] to)
    {
        int[] fields = network.Fields;
        for (int i = 0; i < fields.Length; i++)
        {
            onMesh[network.Values[i]] = from[fields[i]];
        }

        for (int i = 0; i < gathered.Length; i++)
        {
            sources[i] = onMesh[gathered[i]];
        }

        Routine whole = network.WholeStep;
        whole.Prepare(fromMesh);
        double[] errors = whole.Results[^1];
        for (int first = 0; first < rows; first += Routine.Block)
        {
            int count = Math.Min(Routine.Block, rows - first);
            whole.Run(first, count);
            Lanes failures = 0;
            for (int row = 0; row < count; row += Lanes.Count)
            {
                Lanes room = Tolerance - Lanes.Load(errors, row);
                failures += Lanes.IfPositive(room, 0, 1);
                for (int i = 0; i < fields.Length; i++)
                {
                    Lanes
                        .IfPositive(room, Lanes.Load(whole.Results[i], row), Lanes.Load(from[fields[i]], first + row))
                        .Store(to[fields[i]], first + row);
                }
            }

            for (int row = Lanes.AnyPositive(failures) ? 0 : count; row < count; row++)
            {
                if (!(errors[row] < Tolerance))
                {
                    Enqueue(first + row, to);
                }
            }
        }

        FinishBatch(to);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enqueue(int vertex, double[][] to)
    {
        for (int i = 0; i < sources.Length; i++)
        {
            targets[i][waiting] = sources[i][vertex];
        }

        for (int i = 0; i < values.Length; i++)
        {
            previous[i][waiting] = starts[i][waiting] = values[i][waiting];
        }

        (vertices[waiting], elapsed[waiting], rejections[waiting]) = (vertex, 0, 0);
        step[waiting] = otherStep[waiting] = network.Interval.Length;
        if (++waiting == Routine.Block)
        {
            FinishBatch(to);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FinishBatch(double[][] to)
    {
        Routine routine = network.WholeStep;
        bool isImplicit = true;
        for (int steps = 0; waiting > 0 && Failure is null; steps++)
        {
            if (steps % network.Turn == 0)
            {
                isImplicit = !isImplicit;
                routine = isImplicit ? network.Implicit : network.Explicit;
                routine.Prepare(fromBatch);
                SwapSteps();
            }

            routine.Run(0, waiting);
            for (int lane = waiting - 1; lane >= 0; lane--)
            {
                if (Judge(routine.Results, lane, isImplicit))
                {
                    Dequeue(lane, to);
                }
            }

            if (steps == MostSteps && waiting > 0)
            {
                Failure = new SolverException($"the reactions {Where(0)} take over {MostSteps:N0} steps of their own");
            }
        }

        waiting = 0;
    }

    private void SwapSteps()
    {
        for (int lane = 0; lane < waiting; lane++)
        {
            (step[lane], otherStep[lane]) = (
                Math.Min(otherStep[lane], network.Interval.Length - elapsed[lane]),
                step[lane]
            );
        }
    }

    /// <summary>Takes or rejects a lane's step, and chooses its next. Returns whether it has reached the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Judge(double[][] results, int lane, bool isImplicit)
    {
        double length = network.Interval.Length;
        double h = step[lane];
        double slack = network.HasSwitch && isImplicit ? rejections[lane] / 40 : 0;
        double error = results[^1][lane] / Math.Min(SlidingTolerance, Tolerance * (1 + slack * slack * slack));
        bool isForced = isImplicit && !(error <= 1) && h <= Shortest * length;
        if (error <= 1 || isForced)
        {
            for (int i = 0; i < values.Length; i++)
            {
                double next = isForced ? Force(i, lane, results[i][lane]) : results[i][lane];
                (previous[i][lane], values[i][lane]) = (values[i][lane], next);
            }

            if (h >= length - elapsed[lane])
            {
                return true;
            }

            elapsed[lane] += h;
        }
        else if (isImplicit)
        {
            rejections[lane]++;
        }

        // The fourth root lies between what the two methods ask for.
        double factor =
            isForced ? 2
            : double.IsNaN(error) ? 0.1
            : Math.Clamp(0.9 / Math.Sqrt(Math.Sqrt(error)), 0.1, 6);
        step[lane] = Math.Min(Math.Max(h * factor, Shortest * length), length - elapsed[lane]);
        return false;
    }

    /// <summary>
    /// A species that runs out in a finite time ends at 0, where its rate may have a kink or no value.
    /// </summary>
    private double Force(int i, int lane, double next)
    {
        double present = values[i][lane];
        double start = Math.Abs(starts[i][lane]);
        bool changesSign = present != 0 && next / present < 0;
        if (!changesSign && Math.Abs(next) < 1e300)
        {
            return next;
        }

        Species species = set[network.Fields[i]];
        bool isUnderWay = elapsed[lane] > 1000 * Shortest * network.Interval.Length;
        if (isUnderWay && Math.Abs(present) > 1e6 * start && Math.Abs(present) > Math.Abs(previous[i][lane]))
        {
            Failure ??= new SolverException($"{species.Section.Name} grows without bound {Where(lane)}");
        }
        else if (!changesSign && !(Math.Abs(present) < 1e-9 * start))
        {
            Coefficient rate = species.Source.Constant is null ? species.Source : species.Decay;
            Failure ??= new InputException(
                $"{rate.Expression.Origin}: the rate of {species.Name} is {next} {Where(lane)}; expected a number."
            );
        }

        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Dequeue(int lane, double[][] to)
    {
        for (int i = 0; i < values.Length; i++)
        {
            to[network.Fields[i]][(int)vertices[lane]] = values[i][lane];
        }

        waiting--;
        foreach (double[] column in columns)
        {
            column[lane] = column[waiting];
        }
    }

    private string Where(int lane)
    {
        Point point = environment.Sites.Points[(int)vertices[lane]];
        return $"at {(set.IsWellMixed ? "" : $"{point} and ")}t = {network.Interval.Start + elapsed[lane]:G6}";
    }
}
