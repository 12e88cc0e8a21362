using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Scans;

/// <summary>What a scan shows: the tumour fraction, another field, or a definition that is made of fields.</summary>
internal sealed class ShownField
{
    private const string Key = "field";
    private const string Tumour = "tumour";

    private readonly string origin;
    private readonly TumourFraction? tumour;

    // The fields whose weighted sum it is, if it is a definition of that form.
    private readonly string[]? parts;

    /// <summary>Not collective.</summary>
    public ShownField(CaseTable scan, FirstState first)
    {
        origin = scan.Locate(Key);
        tumour = first.Fraction;
        Vocabulary vocabulary = first.Problem.Case.Vocabulary;
        string name = scan.Has(Key) ? scan.Text(Key, "the name of a field in quotes") : Tumour;
        string[] known = [.. first.Fields.Union(tumour is null ? [] : [Tumour]).Union(vocabulary.Definitions.Keys)];
        name = Array.Find(known, one => Spelling.Same(one, name))
            ?? throw scan.Error(Key, $"the case has no field {name}; expected one of: {string.Join(", ", known)}.");
        Fraction = name == Tumour && tumour is not null ? tumour : new TumourFraction(name);

        string[] states = [.. (first.Problem.Model as NodalModel)?.AllFields.Select(one => one.Name) ?? []];
        Expression? definition = vocabulary.Definitions.ContainsKey(name) ? DefinitionIn(first.Problem.Case) : null;
        string[] usable = ["x", "y", "z", "t", Tumour, .. states.Select(Spelling.Normal)];
        if (!first.Fields.Contains(name) && definition?.Variables.Except(usable).FirstOrDefault() is { } other)
        {
            throw scan.Error(Key, $"{name} uses {other}; a scan's definition may use only fields, x, y, z and t.");
        }

        parts = definition
            ?.Variables.Select(one => Array.Find(states, state => Spelling.Same(state, one)))
            .OfType<string>()
            .ToArray();
        double Scaled(double factor) => definition!.Evaluate([.. parts!.Select((_, place) => factor * (1 + place))]);
        IsWritable = parts is null
            ? states.Contains(Fraction.Field)
            : parts.Length == definition!.Variables.Length
                && Scaled(1) > 0
                && Math.Abs(Scaled(8) / Scaled(1) - 8) < 1e-9;
    }

    /// <summary>How it follows from a snapshot of <see cref="In"/>.</summary>
    public TumourFraction Fraction { get; }

    /// <summary>Whether it is a field of the state, or a sum of such fields.</summary>
    public bool IsWritable { get; }

    /// <summary>Collective. The run's snapshot, with this field in it.</summary>
    public Snapshot In(RunState run)
    {
        Snapshot snapshot = run.Evolution.Snapshot();
        if (Fraction.Field is not { } name || snapshot.Fields.Any(one => one.Name == name))
        {
            return snapshot;
        }

        Expression definition = DefinitionIn(run.Problem.Case);
        Point[] points = snapshot.Mesh.Points;
        double[][] columns =
        [
            .. definition.Variables.Select(variable =>
                variable switch
                {
                    "x" or "y" or "z" => Array.ConvertAll(points, point => point[variable[0] - 'x']),
                    "t" => Array.ConvertAll(points, _ => run.Time),
                    Tumour => Array.ConvertAll(ValuesOf(snapshot, tumour!.Field!), tumour.Of),
                    _ => ValuesOf(snapshot, variable),
                }
            ),
        ];
        double[] values =
        [
            .. points.Select((_, vertex) => definition.Evaluate(Array.ConvertAll(columns, column => column[vertex]))),
        ];
        return snapshot with { Fields = [.. snapshot.Fields, new OutputField(name, values)] };
    }

    /// <summary>
    /// Collective. Gives it new values. The parts of a sum keep their shares at each place, and where there was no
    /// tumour, they get the shares of their peaks.
    /// </summary>
    public void Write(RunState run, double[] values)
    {
        Snapshot snapshot = run.Evolution.Snapshot();
        int owned = snapshot.Mesh.OwnedVertices;
        if (parts is null)
        {
            run.Evolution.Write(Fraction.Field!, values[..owned]);
            return;
        }

        double[][] before = [.. parts.Select(part => ValuesOf(snapshot, part)[..owned])];
        double[] peaks = [.. before.Select(part => part.DefaultIfEmpty(0).Max())];
        Team.Max(peaks);
        Expression definition = DefinitionIn(run.Problem.Case);
        double[] Mix(int vertex) =>
            [.. before.Zip(peaks, (part, peak) => Math.Max(0, part[vertex]) + 1e-9 * Math.Max(0, peak) + 1e-100)];
        double[][] mixes = [.. Enumerable.Range(0, owned).Select(Mix)];
        double[] factors = [.. mixes.Zip(values, (mix, value) => value / definition.Evaluate(mix))];
        foreach ((int place, string part) in parts.Index())
        {
            run.Evolution.Write(part, [.. mixes.Zip(factors, (mix, factor) => factor * mix[place])]);
        }
    }

    private static double[] ValuesOf(Snapshot snapshot, string name) =>
        snapshot.Fields.First(one => Spelling.Same(one.Name, name)).Values;

    /// <summary>With the constants of one trial.</summary>
    private Expression DefinitionIn(CaseFile file) => file.Vocabulary.Inspect(Fraction.Field!, origin, names: null);
}
