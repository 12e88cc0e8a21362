using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>
/// What surrounds a case's model: its maps and its treatment, and the coefficients through which they act.
/// </summary>
internal sealed class Microenvironment
{
    private readonly CaseTable root;
    private readonly Map[] maps;
    private readonly NamedValue clock = new("t") { Value = 0 };
    private Coefficient[] changing = [];
    private double[] notes = [];
    private FieldName[] fields = [];

    private Microenvironment(CaseTable root)
    {
        this.root = root;
        Vocabulary = root.File.Vocabulary;
        maps = [.. root.Table("maps").Keys.Select(name => new Map(root, name))];
        Treatment = new Treatment(root);
    }

    public Vocabulary Vocabulary { get; }

    public Treatment Treatment { get; }

    /// <summary>All of the case's.</summary>
    public List<Coefficient> Coefficients { get; } = [];

    /// <summary>Those of the model itself.</summary>
    public List<Coefficient> Parameters { get; } = [];

    /// <summary>Where the coefficients are evaluated: on the present mesh.</summary>
    public Sites Sites { get; private set; } = null!;

    /// <summary>Whether an expression of [initial] uses a map.</summary>
    public bool StartsFromMaps
    {
        get
        {
            CaseTable initial = root.Table("initial");
            return Vocabulary.Expressions.Any(expression =>
                initial.Keys.Any(key => Spelling.Same(expression.Origin, initial.Locate(key)))
                && Vocabulary.Maps.Any(map => expression.Variables.Contains(map.Name))
            );
        }
    }

    /// <summary>The time at which they are evaluated.</summary>
    public double Time
    {
        get => clock.Value;
        set => clock.Value = value;
    }

    /// <summary>The case's one. Collective when it is first asked for, if the case has maps.</summary>
    public static Microenvironment Of(CaseTable table) => table.File.Part(root => new Microenvironment(root));

    /// <summary>Once the model is read: takes its fields, and checks the names in every expression.</summary>
    /// <param name="boundOf">The values that a schedule may set a field to.</param>
    public void Complete(FieldName[] names, Func<int, Bound> boundOf)
    {
        fields = names;
        string[] known = [.. Vocabulary.IndependentOfState, .. names.Select(field => field.Name)];
        Coefficients.ForEach(coefficient => Require(coefficient, known));
        foreach (Coefficient value in Treatment.ReadEvents(names, boundOf))
        {
            Require(value, [.. known, Treatment.Amount.Name]);
        }

        Treatment.CheckUse(Vocabulary);
    }

    /// <summary>For a model that has no species.</summary>
    public void RefuseSpecies(string model)
    {
        if (Vocabulary.Species.Length > 0)
        {
            throw root.Error("species", $"the {model} model cannot take species. Remove this section.");
        }
    }

    /// <summary>Collective. Goes to the vertices of a new mesh.</summary>
    public void MoveToVertices(Mesh mesh) => MoveTo(mesh.Points, (map, values) => map.AtVertices(mesh, values));

    /// <summary>Collective. Goes to the centres of the owned cells of a new mesh.</summary>
    public void MoveToCells(Mesh mesh)
    {
        int count = maps.Length > 0 || Coefficients.Any(one => one.Constant is null) ? mesh.OwnedCells : 0;
        Point[] centres = [.. Enumerable.Range(0, count).Select(cell => mesh.Geometry(cell).Centre)];
        MoveTo(centres, (map, values) => map.OnCells(mesh, centres, values));
    }

    /// <summary>Collective. Samples the maps at sites whose points have moved.</summary>
    public void Resample(Sites moved, int dimension)
    {
        for (int map = 0; map < maps.Length; map++)
        {
            maps[map].AtMoving(moved.Points, dimension, moved.Maps[map]);
        }
    }

    /// <summary>Evaluates the model's parameters. Call <see cref="Check()"/> before the step is taken.</summary>
    public void Evaluate(double time, double[][] state)
    {
        Time = time;
        foreach (Coefficient parameter in Parameters)
        {
            parameter.Evaluate(state);
        }
    }

    /// <summary>Collective. Does a set, all of whose right sides see the fields before it.</summary>
    public void Assign(Assignment[] assignments, double[][] before, double[][] after)
    {
        Array.ForEach(assignments, assignment => assignment.Value.Evaluate(before));
        Check();
        foreach (Assignment assignment in assignments)
        {
            for (int site = 0; site < Sites.Points.Length; site++)
            {
                after[assignment.Target.Field][site] = assignment[site];
            }
        }
    }

    /// <summary>
    /// Collective. The error for a coefficient that was out of range when it was last evaluated, or null. This is one
    /// reduction for all of them, and none if none changes.
    /// </summary>
    public InputException? FindFault() => FindFault(changing);

    /// <summary>Collective. Throws what <see cref="FindFault()"/> finds.</summary>
    public void Check() => Check(changing);

    /// <summary>
    /// Gives every map one value, until the result is disposed. It lets a first mesh be fitted to a start that uses
    /// maps, before there is a mesh to read them on. The value is one that hides no tumour.
    /// </summary>
    public Sites.Visit GuessMaps()
    {
        Array.ForEach(Vocabulary.Maps, map => map.Value = 0.75);
        return new Sites.Visit(Vocabulary.Maps);
    }

    private void Require(Coefficient coefficient, string[] known) =>
        Expression.Parse(coefficient.Expression.Text, coefficient.Expression.Origin, known, Vocabulary.Constants);

    private void MoveTo(Point[] points, Action<Map, double[]> sample)
    {
        Sites = new Sites(points, Vocabulary.Maps);
        foreach ((Map map, double[] values) in maps.Zip(Sites.Maps))
        {
            sample(map, values);
        }

        NamedValue[] signals = [clock, .. Vocabulary.Schedules];
        foreach (Coefficient coefficient in Coefficients)
        {
            coefficient.MoveTo(Sites, [.. signals, .. Treatment.SignalsOf(coefficient)], fields);
        }

        changing = [.. Coefficients.Where(coefficient => coefficient.Changes)];
        notes = new double[2 * Coefficients.Count];
        Check([.. Coefficients.Where(coefficient => coefficient is { Changes: false, Constant: null })]);
    }

    private void Check(Coefficient[] coefficients)
    {
        if (FindFault(coefficients) is { } fault)
        {
            throw fault;
        }
    }

    private InputException? FindFault(Coefficient[] coefficients)
    {
        if (coefficients.Length == 0)
        {
            return null;
        }

        Span<double> excesses = notes.AsSpan(0, coefficients.Length);
        Span<double> sizes = notes.AsSpan(coefficients.Length, coefficients.Length);
        for (int i = 0; i < coefficients.Length; i++)
        {
            excesses[i] = coefficients[i].Excess;
            sizes[i] = coefficients[i].Size;
        }

        Team.Max(notes.AsSpan(0, 2 * coefficients.Length));
        string? fault = null;
        for (int i = 0; i < coefficients.Length; i++)
        {
            if (fault is null && coefficients[i].IsFault(excesses[i], sizes[i]))
            {
                fault = Team.FirstFault(coefficients[i].Excess == excesses[i] ? coefficients[i].Fault(Time) : null);
            }

            coefficients[i].Forget();
        }

        return fault is null ? null : new InputException(fault);
    }
}
