using System.Runtime.CompilerServices;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Meshes;

namespace ParallelTumour.Biology;

/// <summary>
/// A parameter that a case may give as a number, or as an expression of place, time, maps, schedules, species and the
/// model's fields. Make it in the model's constructor. The core then evaluates it at all vertices, ghosts included,
/// before the scheme starts and before each step, and checks its range.
/// </summary>
public sealed class Coefficient
{
    // Fields are only as exact as their solvers, so 1 - healthy may be a little below 0 where it should be 0. This
    // share of the coefficient's greatest size is forgiven, and cut off.
    private const double Forgiven = 1e-4;

    // A diffuse interface overshoots its pure phases by some hundredths, and takes a rate such as 1 - tumour with it.
    private const double ForgivenInRates = 0.1;
    private const double RoundOff = 1e-12;

    private readonly Bound bound;
    private double[] values = new double[Lanes.Count];

    // All bits if the values differ from site to site; otherwise none, so that every row reads the first.
    private int rowMask;
    private Kernel? kernel;
    private Point[] points = [];
    private (double Value, Point Point) worst;

    /// <param name="fallback">Without one, the key is required.</param>
    public Coefficient(CaseTable table, string key, Bound bound, double? fallback = null)
        : this(table, key, bound, Read(table, key, bound, fallback)) => Microenvironment.Of(table).Parameters.Add(this);

    /// <summary>A coefficient that its owner evaluates.</summary>
    /// <param name="given">A number or a text.</param>
    internal Coefficient(CaseTable table, string key, Bound bound, object given)
    {
        this.bound = bound;
        Expression = table.File.Vocabulary.Parse($"{given}", table.Locate(key), names: null);
        if (Constant is { } constant && !bound.Allows(constant) && table.File.Missing is null)
        {
            throw table.Error(
                key,
                $"expected {bound.Description}, found {Entry.Format(given)}, which is {constant:G6}."
            );
        }

        Array.Fill(values, Constant ?? double.NaN);
        Microenvironment.Of(table).Coefficients.Add(this);
    }

    /// <summary>The value, if it is the same everywhere and always.</summary>
    public double? Constant => Expression.Constant;

    /// <summary>
    /// Whether it is the rate of a reaction, whose equation is sound at any value. Where the fields take such a
    /// coefficient a little out of its range, it is used as it is.
    /// </summary>
    public bool IsRate { get; init; }

    internal Expression Expression { get; }

    /// <summary>Whether it is the same at all sites. Known once it is on a mesh.</summary>
    public bool IsUniform => rowMask == 0;

    /// <summary>Whether it depends on time or fields. Known once it is on a mesh.</summary>
    public bool Changes => kernel is { Changes: true };

    /// <summary>The values at all sites, unless it <see cref="IsUniform"/>.</summary>
    internal ReadOnlySpan<double> Values => values;

    /// <summary>How far out of its range it was on this rank, when it was last evaluated.</summary>
    internal double Excess { get; private set; }

    /// <summary>Its greatest size on this rank, when it was last evaluated.</summary>
    internal double Size { get; private set; }

    /// <summary>An excess that is no fault, because the state has it already.</summary>
    internal double Allowance { get; set; }

    internal Bound Range => bound;

    public double this[int vertex] => values[vertex & rowMask];

    /// <summary>The values of eight rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes At(int row) => Lanes.Load(values, row & rowMask);

    /// <summary>The key's number or text. A missing key, which is reported later, gives 0.</summary>
    internal static object Read(CaseTable table, string key, Bound bound, double? fallback) =>
        table.Value(key, $"{bound.Description}, or an expression in quotes", value => Accepts(bound, value), fallback)
        ?? 0.0;

    internal static bool Accepts(Bound bound, object value) =>
        value is string || (value is double number && bound.Allows(number));

    /// <summary>Whether an excess is more than the fields' errors explain.</summary>
    internal bool IsFault(double excess, double size)
    {
        double share = (kernel!.ReadsFields, IsRate) switch
        {
            (false, _) => RoundOff,
            (_, true) => ForgivenInRates,
            _ => Forgiven,
        };
        return excess > share * size + Allowance + RoundOff;
    }

    /// <summary>Goes to a new mesh. One that does not change is evaluated here, once.</summary>
    internal void MoveTo(Sites sites, IEnumerable<NamedValue> signals, IEnumerable<FieldName> fields)
    {
        if (Constant is not null)
        {
            return;
        }

        kernel = new Kernel(Expression, sites, signals, fields);
        rowMask = kernel.IsUniform ? 0 : ~0;
        points = sites.Points;
        values = kernel.Result;
        Forget();
        if (!kernel.Changes)
        {
            Take(kernel.Run([]));
        }
    }

    /// <summary>
    /// Values out of range are cut off and noted, so that all ranks can go on until they next compare notes.
    /// </summary>
    internal void Evaluate(double[][] fields)
    {
        if (Changes)
        {
            Take(kernel!.Run(fields));
        }
    }

    /// <summary>For a state that is only a guess, and so can show no fault.</summary>
    internal void Estimate(double[][] fields)
    {
        Evaluate(fields);
        Forget();
    }

    internal void Forget() => Excess = 0;

    /// <summary>The error for the value that was furthest out of range.</summary>
    internal string Fault(double time)
    {
        string place = IsUniform ? "" : $" at {worst.Point}";
        string moment = Changes ? $" {(IsUniform ? "at" : "and")} t = {time:G6}" : "";
        return $"{Expression.Origin}: it gives {worst.Value:G6}{place}{moment}; expected {bound.Description}.";
    }

    private void Take(double[] evaluated)
    {
        values = evaluated;
        int count = IsUniform ? Lanes.Count : points.Length;
        Excess = 0;
        Size = 0;
        if (count == 0)
        {
            Array.Clear(values);
            return;
        }

        // The padding is no site, and may have given anything.
        values.AsSpan(count..Lanes.RoundUp(count)).Fill(values[0]);
        Lanes lowest = values[0];
        Lanes highest = values[0];
        Lanes zero = 0;
        for (int row = 0; row < count; row += Lanes.Count)
        {
            Lanes value = Lanes.Load(values, row);
            lowest = Lanes.Min(lowest, value);
            highest = Lanes.Max(highest, value);
            zero += 0 * value;
        }

        double least = -(-lowest).Largest();
        double most = highest.Largest();
        if (zero.Sum() == 0 && bound.Allows(least) && bound.Allows(most))
        {
            Size = Math.Max(-least, most);
            return;
        }

        CutOff(Lanes.RoundUp(count));
    }

    private void CutOff(int count)
    {
        for (int site = 0; site < count; site++)
        {
            double value = values[site];
            double nearest = Math.Clamp(double.IsFinite(value) ? value : 0, bound.Least, bound.Most);
            double excess =
                double.IsFinite(value) && bound.Allows(nearest) ? Math.Abs(value - nearest) : double.MaxValue;
            if (excess > Excess)
            {
                Excess = excess;
                worst = (value, IsUniform ? default : points[site]);
            }

            values[site] = IsRate && kernel!.ReadsFields && double.IsFinite(value) ? value : nearest;
            Size = Math.Max(Size, Math.Abs(nearest));
        }
    }
}
