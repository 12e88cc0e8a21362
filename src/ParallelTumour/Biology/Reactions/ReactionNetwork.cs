using ParallelTumour.Expressions;
using static ParallelTumour.Expressions.Term;

namespace ParallelTumour.Biology.Reactions;

/// <summary>
/// The coupled reactions of some species, as routines that take one step at each of many sites. A routine's results are
/// the new values, and then the step's largest relative error. It does not depend on the mesh. Not collective.
/// </summary>
internal sealed class ReactionNetwork
{
    // The inputs that differ from site to site, besides those that the properties name.
    public const string Elapsed = "elapsed time";
    public const string Step = "step length";

    // Near the end of a double's range, where relative accuracy ends.
    private const double Underflow = 1e-280;

    // A species that cannot grow back by itself is followed down to this share of where it started.
    private const double Vanished = 1e-12;

    // One that is made, and of which nothing is made, is followed down to this share of its greatest size so far.
    private const double WashedOut = 1e-9;

    private readonly Microenvironment environment;
    private readonly SpeciesSet set;
    private readonly Dictionary<string, Func<double>> numbers = [];
    private readonly Lazy<Routine> explicitStep;
    private readonly Lazy<Routine> rosenbrock;

    /// <param name="fields">The species to integrate, by their places among all fields.</param>
    public ReactionNetwork(Microenvironment environment, SpeciesSet set, int[] fields)
    {
        this.environment = environment;
        this.set = set;
        Fields = fields;
        Values = Array.ConvertAll(fields, field => $"value {field}");
        Starts = Array.ConvertAll(fields, field => $"start {field}");
        WholeStep = Build(OdeMethod.RungeKutta, isWhole: true);
        rosenbrock = new(() => Build(OdeMethod.Rosenbrock, isWhole: false));

        string[] names = Array.ConvertAll(fields, field => set[field].Variable);
        double elimination = fields.Sum(field => Math.Pow(set[field].Reactants.Intersect(names).Count(), 2));
        Turn = Math.Max(8, (int)(5 * elimination / WholeStep.Length));
        HasSwitch = Has(step => step.IsSwitch, names.Contains);

        // The estimate of order 5 is nearly blind to a jump or a kink within its step.
        bool isRough = Has(
            step => step.IsSwitch || step.Operation is Operation.Min or Operation.Max or Operation.Abs,
            name => !environment.IsOfPlace(name)
        );
        explicitStep = new(() => Build(isRough ? OdeMethod.RungeKutta : OdeMethod.FifthOrder, isWhole: false));

        bool Has(Func<Instruction, bool> kind, Func<string, bool> of) =>
            fields
                .SelectMany(field => new[] { set[field].Source.Expression, set[field].Decay.Expression })
                .Any(rate => rate.Code.Zip(rate.Depends(of)).Any(part => part.Second && kind(part.First)));
    }

    public int[] Fields { get; }

    /// <summary>The inputs that hold the species' present values.</summary>
    public string[] Values { get; }

    /// <summary>Those that hold their values at the start of the interval.</summary>
    public string[] Starts { get; }

    /// <summary>Those that hold another field at one end of the substep.</summary>
    public Dictionary<string, (int Field, bool IsEnd)> Given { get; } = [];

    /// <summary>Those that hold a part of a rate that depends on place alone.</summary>
    public Dictionary<string, Expression> Fixed { get; } = [];

    /// <summary>One explicit step over the whole interval, which is all that most sites need.</summary>
    public Routine WholeStep { get; }

    /// <summary>Whether a rate jumps with a species, and so may switch back and forth without end.</summary>
    public bool HasSwitch { get; }

    public Substep Substep { get; set; } = null!;

    /// <summary>The interval to integrate over. No dose starts or ends within it.</summary>
    public (double Start, double Length) Interval { get; set; }

    /// <summary>The steps in a turn of one method. Among many coupled species, elimination is dear.</summary>
    public int Turn { get; }

    public Routine Explicit => explicitStep.Value;

    public Routine Implicit => rosenbrock.Value;

    private Routine Build(OdeMethod method, bool isWhole)
    {
        var code = new CodeBuilder();
        Term length = Number(code, "interval length", () => Interval.Length);
        Term h = isWhole ? length : code.Variable(Step);
        Term[] y = Array.ConvertAll(Values, code.Variable);
        OdeStep step = method.Step(
            (time, state) => RatesAt(time, state, h, method),
            isWhole ? code.Number(0) : code.Variable(Elapsed),
            y,
            h
        );

        Term[] results = [.. step.Next, code.Number(0)];
        for (int i = 0; i < y.Length; i++)
        {
            int field = Fields[i];
            Term next = step.Next[i];
            Term floor = code.Number(Underflow);
            floor += isWhole || set.RenewsItself(field) ? code.Number(0) : Vanished * Abs(code.Variable(Starts[i]));
            bool washesOut = set.WashesOut(field);
            floor += washesOut ? WashedOut * Number(code, $"scale {field}", () => set.Scale(field)) : code.Number(0);
            Term error = step.Error[i] / (Abs(next) + floor + (step.RoundOff?[i] ?? code.Number(0)));
            if (!isWhole || washesOut)
            {
                // Below its floor a value has no digits, and so no sign of its own. It only goes on falling.
                next = If(Less(-next, floor) * Less(next, 0) * (1 - Less(y[i], 0)), 1e-3 * y[i], next);
            }

            results[i] = If(Less(Abs(next), Underflow), code.Number(0), next);
            results[^1] = i == 0 ? error : Max(results[^1], error);
        }

        return new Routine(results, numbers.GetValueOrDefault);
    }

    private Term[] RatesAt(Term elapsed, Term[] state, Term h, OdeMethod method)
    {
        CodeBuilder code = h.Code;
        Term share =
            Number(code, "share of the substep", () => (Interval.Start - Substep.Start) / Substep.Length)
            + elapsed * Number(code, "per substep", () => 1 / Substep.Length);
        return [.. Fields.Select((field, i) => set[field].Rate(state[i], Import))];

        Term Import(Expression expression)
        {
            bool[] changes = expression.Depends(name => !environment.IsOfPlace(name));
            return code.Import(expression, Variable, part => changes[part] ? null : FixedPart(code, expression, part));
        }

        Term Variable(string name)
        {
            if (name == "t")
            {
                // Just inside the interval, where 1/t is finite and t > 0 holds.
                return Number(code, "interval start", () => Interval.Start + 1e-12 * Interval.Length) + elapsed;
            }

            if (Array.Find(environment.Treatment.Schedules, one => one.Variable.Name == name) is { } schedule)
            {
                return Level(schedule, elapsed, h, method);
            }

            if (environment.Field(name) is { } field)
            {
                Term value = Array.IndexOf(Fields, field.Field) is >= 0 and var i
                    ? state[i]
                    : Between(End(code, field.Field, isEnd: false), End(code, field.Field, isEnd: true));
                return field.Scale * (-field.Offset + value);
            }

            int integral = environment.Integrals.IndexOf(name);
            return set.IsWellMixed
                ? Import(environment.Integrals[integral])
                : Between(
                    Number(code, $"{name} from", () => Substep.IntegralsFrom[integral]),
                    Number(code, $"{name} to", () => Substep.IntegralsTo[integral])
                );
        }

        Term Between(Term from, Term to) => from + share * (to - from);
    }

    /// <summary>The fading part is scaled so that the method's quadrature of it is exact, and loses no dose.</summary>
    private Term Level(Schedule schedule, Term elapsed, Term h, OdeMethod method)
    {
        (double Held, double Fading) Parts() => schedule.Parts(Interval.Start, Interval.Start + Interval.Length / 2);
        Term held = Number(h.Code, $"{schedule.Variable.Name} held", () => Parts().Held);
        if (!schedule.Fades)
        {
            return held;
        }

        Term z = schedule.DecayRate * h;
        Term exact = (1 - Exp(-z)) / z;
        Term scale = If(Less(z, 1) * Less(h.Code.Number(1e-3), z), exact / method.MeanOfDecay(z), h.Code.Number(1));
        Term fading = Number(h.Code, $"{schedule.Variable.Name} fading", () => Parts().Fading);
        return held + scale * fading * Exp(-schedule.DecayRate * elapsed);
    }

    private Term Number(CodeBuilder code, string name, Func<double> value)
    {
        numbers.TryAdd(name, value);
        return code.Variable(name);
    }

    private Term End(CodeBuilder code, int field, bool isEnd)
    {
        string name = $"field {field} {(isEnd ? "to" : "from")}";
        Given.TryAdd(name, (field, isEnd));
        return code.Variable(name);
    }

    /// <summary>Every such part gets a name. Those within larger ones are then pruned from the code.</summary>
    private Term? FixedPart(CodeBuilder code, Expression expression, int part)
    {
        if (expression.Code[part].Operation == Operation.Number)
        {
            return null;
        }

        string name = $"{part} of {expression.Text}";
        if (!Fixed.ContainsKey(name))
        {
            Fixed[name] = expression.Part(part);
        }

        return code.Variable(name);
    }
}
