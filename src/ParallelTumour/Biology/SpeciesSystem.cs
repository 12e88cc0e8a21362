using System.Diagnostics.CodeAnalysis;
using ParallelTumour.Biology.Movement;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>
/// All species on one mesh, and their step. A step is one substep where that is accurate, and otherwise as many as it
/// takes. Every call is collective.
/// </summary>
internal sealed class SpeciesSystem : IDisposable
{
    // Substeps are the step over a power of 2, so that other ranks' round-off seldom changes them.
    private const int DeepestLevel = 12;

    // A jump is passed in a few of the shortest substeps. More of them mean that they are too long.
    private const int MostForced = 64;

    // How much of a species' transport its reactions may undo in a substep. Stiff diffusion, or a boundary that
    // supplies it, would have made up for the reactions at once, and then the whole of that is the error.
    private const double MostConflict = 0.01;
    private const double MostStiffConflict = 1e-4;

    // PETSc's database holds a few hundred options, so later species share one prefix.
    private const int MostPrefixes = 16;

    private readonly SpeciesSet set;
    private readonly Microenvironment environment;
    private readonly P1Space space;
    private readonly SolverSettings settings;
    private readonly Func<int, double> trace;
    private readonly SpeciesFlux?[] fluxes;
    private readonly PulseDetector pulses;
    private readonly CrossDiffusion crossDiffusion;
    private readonly Coefficient[] checkedCoefficients;
    private readonly Substep substep;
    private readonly int own;
    private readonly double[][] slopes;
    private readonly double[][] state;
    private readonly bool[] isExchanged;

    // Room for a step of several substeps: their start, their slopes, and the model's own fields at their end.
    private double[][][]? room;
    private SplitSpecies split;
    private JointSpecies joint;
    private Prediction prediction;

    /// <param name="trace">By field: below this size it does not move.</param>
    public SpeciesSystem(
        SpeciesSet set,
        Microenvironment environment,
        P1Space space,
        SolverSettings settings,
        int order,
        Func<int, double> trace
    )
    {
        this.set = set;
        this.environment = environment;
        this.space = space;
        this.settings = settings;
        this.trace = trace;
        own = set.Fields[0];
        int fields = own + set.Fields.Length;
        fluxes = new SpeciesFlux?[fields];
        foreach (int field in set.Fields.Where(field => set[field].Moves || set[field].Supplies.Conditions.Any()))
        {
            string prefix = field - own < MostPrefixes ? $"{set[field].Variable}_species_" : "species_";
            fluxes[field] = new SpeciesFlux(set[field], prefix, environment, space, settings, order);
        }

        Species[] all = Array.ConvertAll(set.Fields, field => set[field]);
        checkedCoefficients = [.. all.SelectMany(one => one.Transport.Append(one.Decay)).Where(one => one.Changes)];
        pulses = new PulseDetector(
            all.SelectMany(one => one.Expressions),
            () => Extent.Of(space.Mesh.Points).OverRanks(),
            tolerance: 1e-4
        );
        crossDiffusion = new CrossDiffusion(set, environment, space);
        substep = new Substep(fields, environment.Integrals.Names.Length);
        (slopes, state, isExchanged) = (new double[fields][], new double[fields][], new bool[fields]);
        Arrange();
    }

    /// <summary>Evaluates every coefficient at time 0, so that its faults show before any result is written.</summary>
    public void Check(double[][] fields)
    {
        foreach (int field in set.Fields)
        {
            fluxes[field]?.Boundary.Check();
            fluxes[field]?.Assemble(fields);
            set[field].Source.Evaluate(fields);
        }

        Array.ForEach(checkedCoefficients, coefficient => coefficient.Evaluate(fields));
    }

    /// <summary>Brings the quasi-static species into balance with the other fields.</summary>
    public void Balance(double time, double[][] fields)
    {
        Array.ForEach(set.Fields, field => set.Tidy(field, space, fields[field]));
        joint.Balance(time, fields);
    }

    /// <summary>Computes the species in <paramref name="next"/>, where the model's own fields are known.</summary>
    /// <param name="lastSlopes">Of all fields over the step before.</param>
    /// <param name="last">That step's length, or 0 if it is no guide.</param>
    public void Advance(in TimeStep step, double[][] lastSlopes, double last, double[][] next)
    {
        set.Measure(space, step.Old);
        step.Old.CopyTo(substep.From, 0);
        lastSlopes.CopyTo(slopes, 0);
        Array.Clear(isExchanged);
        substep.Start = step.Start;
        for (int level = 0, forced = 0; ; )
        {
            substep.End = EndOfSubstep(step, level);
            double miss = Try(step, last, next);
            if (miss > 1 && level < DeepestLevel)
            {
                level = Math.Min(DeepestLevel, level + (int)Math.Clamp(Math.Ceiling(Math.Log2(miss) / 2), 1, 4));
                continue;
            }

            if (miss > 1 && ++forced == MostForced)
            {
                Notices.Warn(
                    "substeps",
                    $"at t = {step.Start:G4}, even {1 << DeepestLevel} substeps to a step do not follow the "
                        + $"species, so each may be off by {miss / 10:G2} % or more. Shorten time.step."
                );
            }

            if (substep.End == step.End)
            {
                break;
            }

            last = substep.Length;
            level -= miss < 0.2 && level > 0 ? 1 : 0;
            MoveOn();
        }

        environment.Treatment.AverageOver(step.Start, step.Length);
        environment.Observe(step.End, next);
        foreach (Coefficient coefficient in checkedCoefficients)
        {
            coefficient.Evaluate(next);
        }
    }

    public void Dispose() => Array.ForEach(fluxes, flux => flux?.Dispose());

    [MemberNotNull(nameof(split), nameof(joint), nameof(prediction))]
    private void Arrange()
    {
        split = new SplitSpecies(set, fluxes, environment, space) { Trace = trace };
        joint = new JointSpecies(set, fluxes, environment, space, settings.Tolerance);
        prediction = new Prediction(set, fluxes.Length, environment, space);
    }

    /// <summary>Equal substeps to the end of the step, unless a pulse in an expression of t cuts one short.</summary>
    private double EndOfSubstep(in TimeStep step, int level)
    {
        double left = step.End - substep.Start;
        double longest = Math.Min(Math.ScaleB(step.Length, -level), crossDiffusion.Limit(substep.From));
        double count = Math.Ceiling(left / longest - 1e-6);
        if (!(count < 1e7))
        {
            throw new SolverException("taxis is so strong that a step would take over ten million substeps");
        }

        double length = pulses.Limit(substep.Start, left / Math.Max(count, 1));
        return length < left * (1 - 1e-12)
            ? Math.Max(substep.Start + length, Math.BitIncrement(substep.Start))
            : step.End;
    }

    /// <summary>Computes a substep, and returns its error as a multiple of what is allowed.</summary>
    private double Try(in TimeStep step, double last, double[][] next)
    {
        next.CopyTo(state, 0);
        for (int field = 0; field < own; field++)
        {
            state[field] = substep.To[field] = substep.End == step.End ? next[field] : Room(2, field);
            Lanes share = (substep.End - step.Start) / step.Length;
            for (int row = 0; state[field] != next[field] && row < space.Graph.Length; row += Count)
            {
                Lanes old = Load(step.Old[field], row);
                (old + share * (Load(next[field], row) - old)).Store(state[field], row);
            }
        }

        prediction.Make(substep, slopes);
        split.Advance(substep, prediction.Middle, state);
        double miss = 0;
        foreach (int field in split.Contested)
        {
            double conflict = split.Conflict(field, substep, state);
            bool isTied = set[field].IsSupplied || fluxes[field]!.Transport.IsStiff(substep.Length);
            if (conflict <= (isTied ? MostStiffConflict : MostConflict))
            {
                continue;
            }

            if (!(isExchanged[field] = isExchanged[field] || split.IsExchanged(field, state)))
            {
                set.Join(field);
                Arrange();
                return Try(step, last, next);
            }

            miss = Math.Max(miss, Math.Pow(conflict / MostConflict, 2));
        }

        if (joint.Fields.Length > 0)
        {
            foreach (int field in joint.Fields)
            {
                substep.To[field].CopyTo(state[field], 0);
            }

            joint.Advance(substep, slopes, last, state);
        }

        return Math.Max(miss, prediction.Miss(substep, state));
    }

    private void MoveOn()
    {
        Lanes perLength = 1 / substep.Length;
        for (int field = 0; field < state.Length; field++)
        {
            (double[] start, double[] slope) = (Room(0, field), Room(1, field));
            for (int row = 0; row < start.Length; row += Count)
            {
                (perLength * (Load(state[field], row) - Load(substep.From[field], row))).Store(slope, row);
                Load(state[field], row).Store(start, row);
            }

            (substep.From[field], slopes[field]) = (start, slope);
        }

        substep.Start = substep.End;
        set.Measure(space, substep.From);
    }

    private double[] Room(int kind, int field) =>
        (room ??= [new double[state.Length][], new double[state.Length][], new double[own][]])[kind][field] ??=
            space.Graph.NewField();
}
