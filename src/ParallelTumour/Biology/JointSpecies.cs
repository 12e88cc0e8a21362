using ParallelTumour.Biology.Movement;
using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>
/// The species that are not split: the quasi-static ones, and those that transport and reactions hold in balance. Their
/// equations are solved in turn until none changes. Every call is collective.
/// </summary>
internal sealed class JointSpecies
{
    private const int MostIterations = 500;

    private readonly SpeciesSet set;
    private readonly Microenvironment environment;
    private readonly P1Space space;
    private readonly double tolerance;
    private readonly JointEquation[] equations;
    private readonly HashSet<string> namesRead;
    private readonly bool needsOnePass = true;

    /// <param name="fluxes">By field.</param>
    /// <param name="tolerance">That of the solvers.</param>
    public JointSpecies(
        SpeciesSet set,
        SpeciesFlux?[] fluxes,
        Microenvironment environment,
        P1Space space,
        double tolerance
    )
    {
        this.set = set;
        this.environment = environment;
        this.space = space;
        this.tolerance = tolerance;
        Fields = [.. set.Fields.Where(field => !set.IsSplit(field))];
        equations = Array.ConvertAll(Fields, field => new JointEquation(
            set[field],
            field,
            fluxes[field],
            environment,
            space
        ));
        namesRead = [.. Fields.SelectMany(field => set[field].Names)];
        foreach ((int i, int field) in Fields.Index())
        {
            bool readsLater = set[field].Names.Intersect(Fields[(i + 1)..].Select(later => set[later].Variable)).Any();
            bool readsIntegral = set[field].Names.Any(name => environment.Integrals.IndexOf(name) >= 0);
            needsOnePass &= equations[i].IsLinear && !readsLater && !readsIntegral;
        }
    }

    public int[] Fields { get; }

    /// <summary>Brings the quasi-static species into balance with a state, just after this time.</summary>
    public void Balance(double time, double[][] state) => Solve(time, state, substep: null, 0, 0);

    /// <summary>Solves for all of them at the end of a substep, by BDF2. The state holds a guess.</summary>
    /// <param name="slopes">Of the fields over the substep before.</param>
    /// <param name="last">Its length, or 0 if there was none.</param>
    public void Advance(Substep substep, double[][] slopes, double last, double[][] state)
    {
        double length = substep.Length;
        double tau = length * (length + last) / (2 * length + last);
        if (last == 0 || !environment.Treatment.AverageOver(substep.Start, length, tau, last, namesRead))
        {
            tau = length;
        }

        for (int i = 0; i < Fields.Length; i++)
        {
            equations[i].Inertia = set[Fields[i]].IsQuasiStatic ? 0 : 1 / tau;
            for (int row = 0; equations[i].Inertia > 0 && row < space.Graph.PaddedRows; row += Count)
            {
                Extrapolate(Load(substep.From[Fields[i]], row), (length - tau) * Load(slopes[Fields[i]], row))
                    .Store(equations[i].Origin, row);
            }
        }

        Solve(substep.End, state, substep, tau, last);
    }

    /// <summary>An extrapolation is no reason for a species to turn negative.</summary>
    public static Lanes Extrapolate(Lanes value, Lanes change) =>
        IfPositive(-value, value + change, Max(value + change, 0));

    private void Solve(double time, double[][] state, Substep? substep, double tau, double last)
    {
        double before = 1;
        double relaxation = 1;
        for (int iteration = 1; iteration <= MostIterations; iteration++)
        {
            // A step changes little, and a solve's error is held to a share of that.
            double accuracy = tolerance * (iteration == 1 ? 1e-3 : Math.Max(before, 1e-3));
            (double change, int worst) = (0, 0);
            for (int i = 0; i < Fields.Length; i++)
            {
                if (set[Fields[i]].IsQuasiStatic)
                {
                    environment.Treatment.LevelsAt(time, within: substep?.Middle ?? time + 1e-14 * time);
                }
                else if (substep is null)
                {
                    continue;
                }
                else
                {
                    environment.Treatment.AverageOver(substep.Start, substep.Length, tau, last, namesRead);
                }

                environment.Observe(time, state);
                double own = equations[i].Iterate(time, state, accuracy, relaxation);
                (change, worst) = own > change ? (own, i) : (change, worst);
            }

            // What is left is the change over 1 less its ratio to the one before.
            if (needsOnePass || change <= tolerance * Math.Max(0.1 * (1 - change / before), 0.003))
            {
                return;
            }

            if (iteration == MostIterations)
            {
                throw new SolverException($"no balance was found for {set[Fields[worst]].Section.Name}");
            }

            relaxation =
                iteration > 10 && change >= before ? Math.Max(relaxation / 2, 0.05) : Math.Min(1.2 * relaxation, 1);
            before = change;
        }
    }
}
