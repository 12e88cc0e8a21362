using ParallelTumour.Cases;
using ParallelTumour.Elements;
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
    private (NamedValue Value, int Field)[] uniforms = [];
    private P1Space? space;
    private LabelBorders? borders;

    private Microenvironment(CaseTable root)
    {
        this.root = root;
        Vocabulary = root.File.Vocabulary;
        maps = [.. root.Table("maps").Keys.Select(name => new Map(root, name))];
        Treatment = new Treatment(root);
        Integrals = new Integrals(root);
    }

    public Vocabulary Vocabulary { get; }

    public Treatment Treatment { get; }

    public Integrals Integrals { get; }

    public Event[] Events { get; private set; } = [];

    /// <summary>The cells of the present mesh that lie along the border of a label. Not collective.</summary>
    public LabelBorders Borders => borders ??= new LabelBorders(space!.Mesh, maps, Sites, Vocabulary.Maps);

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

    /// <summary>What kernels see as the same at all sites. A uniform species is a field to them.</summary>
    public NamedValue[] Numbers =>
        [
            clock,
            .. Vocabulary.Schedules,
            .. Vocabulary.Integrals,
            .. IsDose ? [Treatment.Amount] : Array.Empty<NamedValue>(),
        ];

    private bool IsDose => Treatment.Schedules.Any(schedule => schedule.Assignments.Length > 0);

    /// <summary>The case's one. Collective when it is first asked for, if the case has maps.</summary>
    public static Microenvironment Of(CaseTable table) => table.File.Part(root => new Microenvironment(root));

    /// <summary>Once the model is read: takes its fields, and checks the names in every expression.</summary>
    /// <param name="boundOf">The values that a schedule may set a field to.</param>
    public void Complete(FieldName[] names, Func<int, Bound> boundOf)
    {
        fields = names;
        uniforms = [.. Vocabulary.Uniforms.Select(value => (value, Field(value.Name)!.Field))];
        Events = [.. root.Table("events").Keys.Select(name => new Event(root, name, names, boundOf))];
        Assignment[] byDose = Treatment.ReadSets(names, boundOf);
        Integrals.FindUses();
        string[] known = [.. Vocabulary.IndependentOfState.Union(names.Select(field => field.Name))];
        foreach (Coefficient coefficient in Coefficients)
        {
            bool seesDose = byDose.Any(assignment => assignment.Value == coefficient);
            Require(coefficient.Expression, seesDose ? [.. known, Treatment.Amount.Name] : known);
        }

        foreach (Assignment one in byDose.Concat(Events.SelectMany(one => one.Assignments)))
        {
            if (Vocabulary.Uniforms.Any(value => value.Name == one.Target.Name))
            {
                RequireUniform(one.Value.Expression);
            }
        }

        foreach (Definition definition in Vocabulary.Definitions.Values)
        {
            Vocabulary.Inspect(definition.Text, definition.Origin, names: null);
        }

        Treatment.CheckUse(Vocabulary);
    }

    /// <summary>The field that an expression means by a name, or null.</summary>
    public FieldName? Field(string name) => Array.Find(fields, field => field.Name == name);

    /// <summary>Whether a name is that of a coordinate or a map.</summary>
    public bool IsOfPlace(string name) => name is "x" or "y" or "z" || Map(name) is not null;

    public Map? Map(string name) => maps.ElementAtOrDefault(Array.FindIndex(Vocabulary.Maps, map => map.Name == name));

    /// <summary>Refuses an expression that uses any other name, or a tensor as a number.</summary>
    public void Require(Expression expression, IEnumerable<string> known)
    {
        Vocabulary.Inspect(expression.Text, expression.Origin, known);
        if (Array.Find(expression.Variables, name => Map(name) is { IsTensor: true }) is { } tensor)
        {
            throw new InputException($"{expression.Origin}: {tensor} is a tensor, which only anisotropy can use.");
        }
    }

    /// <summary>Refuses an expression that differs from place to place.</summary>
    public void RequireUniform(Expression expression)
    {
        bool Differs(string name) =>
            IsOfPlace(name) || (Field(name) is { } field && uniforms.All(one => one.Field != field.Field));
        if (root.Has("mesh") && Array.Find(expression.Variables, Differs) is { } local)
        {
            throw new InputException(
                $"{expression.Origin}: a uniform species cannot follow {local}, which differs from place to place. "
                    + "Use an integral of it."
            );
        }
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
    public void MoveToVertices(P1Space onto)
    {
        (space, borders) = (onto, null);
        MoveTo(SitesAtVertices(onto.Mesh));
    }

    /// <summary>Collective.</summary>
    public Sites SitesAtVertices(Mesh mesh) => SitesAt(mesh.Points, (map, values) => map.AtVertices(mesh, values));

    /// <summary>Collective. Goes to the centres of the owned cells of a new mesh.</summary>
    public void MoveToCells(Mesh mesh)
    {
        bool isNeeded = maps.Length > 0 || Coefficients.Any(one => one.Constant is null);
        MoveTo(isNeeded ? SitesAtCells(mesh) : new Sites([], []));
    }

    /// <summary>Collective.</summary>
    public Sites SitesAtCells(Mesh mesh)
    {
        Point[] centres = [.. Enumerable.Range(0, mesh.OwnedCells).Select(cell => mesh.Geometry(cell).Centre)];
        return SitesAt(centres, (map, values) => map.OnCells(mesh, centres, values));
    }

    /// <summary>An expression on the present sites, or on others, for its caller to evaluate.</summary>
    public Kernel KernelOf(Expression expression, Sites? sites = null, IEnumerable<FieldName>? names = null) =>
        new(expression, sites ?? Sites, Numbers, names ?? fields);

    /// <summary>Collective. Samples the maps at sites whose points have moved.</summary>
    public void Resample(Sites moved, int dimension)
    {
        for (int map = 0; map < maps.Length; map++)
        {
            maps[map].AtMoving(moved.Points, dimension, moved.Maps[map]);
        }
    }

    /// <summary>
    /// Collective if integrals are used. Lets expressions see the time, and a state's uniform species and integrals.
    /// </summary>
    public void Observe(double time, double[][] state, Span<double> integrals = default)
    {
        Time = time;
        foreach ((NamedValue value, int field) in uniforms)
        {
            value.Value = state[field][0];
        }

        if (space is not null)
        {
            Integrals.Measure(space, state, integrals);
        }
    }

    /// <summary>The same at a share of a substep. Schedules are left as they are. Not collective.</summary>
    public void Observe(Substep substep, double share)
    {
        Time = substep.Start + share * substep.Length;
        foreach ((NamedValue value, int field) in uniforms)
        {
            value.Value = double.Lerp(substep.From[field][0], substep.To[field][0], share);
        }

        Integrals.Interpolate(substep, share);
    }

    /// <summary>Evaluates the model's parameters. Call <see cref="Check()"/> before the step is taken.</summary>
    public void Evaluate(double time, double[][] state)
    {
        Observe(time, state);
        foreach (Coefficient parameter in Parameters)
        {
            parameter.Evaluate(state);
        }
    }

    /// <summary>Collective. Does a set, all of whose right sides see the fields before it.</summary>
    public void Assign(Assignment[] assignments, double[][] before, double[][] after)
    {
        Observe(Time, before);
        foreach ((FieldName target, Coefficient value) in assignments)
        {
            // On obtuse cells a scheme may leave its field's range, which is no fault of a set that keeps the value.
            double least = (space!.Min(before[target.Field]) - target.Offset) * target.Scale;
            double most = (space.Max(before[target.Field]) - target.Offset) * target.Scale;
            value.Allowance = Math.Max(0, Math.Max(value.Range.Least - least, most - value.Range.Most));
            value.Evaluate(before);
        }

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

    private Sites SitesAt(Point[] points, Action<Map, double[]> sample)
    {
        var sites = new Sites(points, Vocabulary.Maps);
        foreach ((Map map, double[] values) in maps.Zip(sites.Maps))
        {
            sample(map, values);
        }

        return sites;
    }

    private void MoveTo(Sites sites)
    {
        Sites = sites;
        Coefficients.ForEach(coefficient => coefficient.MoveTo(sites, Numbers, fields));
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
