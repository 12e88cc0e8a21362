using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>The columns, fields and outlines of finished runs, at the times that all of them reached.</summary>
internal sealed class Comparison
{
    // These describe the discretisation, and have no limit that it could be compared with.
    private static readonly string[] NoResults = ["step", "time", "cells", "mesh_quality", "sum_error", "rank"];

    private readonly Dictionary<Level, int[]> rows;

    public Comparison(IReadOnlyDictionary<Level, RunFolder> runs)
    {
        Runs = runs;
        double[] times = Case.Columns["time"];
        rows = runs.ToDictionary(run => run.Key, run => Match(times, run.Value.Columns["time"]));
        Times = times[..rows.Values.Min(matched => matched.Length)];
        double[] snapshots = [.. Case.Snapshots.Select(mesh => mesh.Time)];
        SnapshotTimes = snapshots[
            ..runs.Values.Min(run => Match(snapshots, [.. run.Snapshots.Select(mesh => mesh.Time)]).Length)
        ];
    }

    public IReadOnlyDictionary<Level, RunFolder> Runs { get; }

    public RunFolder Case => Runs[Level.Case];

    /// <summary>Of the rows of diagnostics.</summary>
    public double[] Times { get; }

    public double[] SnapshotTimes { get; }

    public string[] Columns => [.. Case.Columns.Keys.Except(NoResults)];

    /// <summary>The run with the smallest cells, and of those the shortest step.</summary>
    public Level Finest => Runs.Keys.MaxBy(level => (level.Mesh, level.Step));

    /// <summary>The columns that a user named, as the run spells them; all if there are none.</summary>
    public string[] Choose(IReadOnlyList<string> names) =>
        names.Count == 0
            ? Columns
            :
            [
                .. names
                    .Select(name =>
                        Array.Find(Columns, column => Spelling.Same(column, name))
                        ?? throw new InputException(
                            $"--columns: this case has no result \"{name}\". It has: {string.Join(", ", Columns)}."
                        )
                    )
                    .Distinct(),
            ];

    /// <summary>Cells times steps, which unlike seconds does not depend on what else the machine was doing.</summary>
    public double Cost(Level run) => Runs[run].Columns["cells"].Average() * Math.Max(1, Runs[run].Summary!.Steps);

    /// <summary>In the last row an event has its time in the whole run, which it may have ended later.</summary>
    public double Value(Level run, string column, int row) =>
        row == Times.Length - 1 && Case.Summary!.Events?.Any(one => one.Name == column) == true
            ? Runs[run].Columns[column][^1]
            : Runs[run].Columns[column][rows[run][row]];

    /// <summary>A value that neither run has, such as the centroid of no tumour, does not differ.</summary>
    public Observable Column(string name, int row) =>
        new(
            (from, to) =>
                Value(to, name, row).Equals(Value(from, name, row)) ? 0 : Value(to, name, row) - Value(from, name, row),
            SizeOf(name, row),
            IsNumber: true
        );

    public IEnumerable<(string Name, Observable Field)> Fields(int snapshot)
    {
        StoredMesh finest = Runs[Finest].Snapshots[snapshot];
        string[] names = [.. finest.Fields.Select(field => field.Name).Except(NoResults)];
        var samples = new FieldSamples(finest, Case.Case?.Symmetry ?? Symmetry.None);
        Func<Level, double[][]> read = Remembered(run => samples.Read(Runs[run].Snapshots[snapshot], names));
        return names.Select(
            (name, i) =>
                (
                    name,
                    new Observable(
                        (from, to) => samples.Distance(read(from)[i], read(to)[i]),
                        samples.Norm(read(Finest)[i]),
                        IsNumber: false
                    )
                )
        );
    }

    /// <summary>Null unless the finest run has an outline. Two outlines are in memory at a time.</summary>
    public Observable? Shape(int snapshot)
    {
        TumourOutline? Read(Level run) => TumourOutline.Of(Runs[run], snapshot);
        Func<(Level From, Level To), double> distance = Remembered<(Level From, Level To), double>(pair =>
            Read(pair.From) is { } one && Read(pair.To) is { } other ? one.DistanceTo(other) : double.NaN
        );
        return Read(Finest) is { Bounds: var bounds }
            ? new(
                (from, to) => distance((from, to)),
                bounds.Size.Length > 0 ? bounds.Size.Length : bounds.Reach,
                IsNumber: false
            )
            : null;
    }

    /// <summary>Where each wanted time is among those of a run, until the first that it lacks.</summary>
    private static int[] Match(double[] wanted, double[] times)
    {
        double slack = 1e-10 * wanted.LastOrDefault();
        int Find(double time)
        {
            int place = Array.BinarySearch(times, time - slack);
            place = place >= 0 ? place : ~place;
            return place < times.Length && times[place] <= time + slack ? place : -1;
        }

        return [.. wanted.Select(Find).TakeWhile(place => place >= 0)];
    }

    private static Func<Level, T> Remembered<T>(Func<Level, T> compute) => Remembered<Level, T>(compute);

    private static Func<TKey, T> Remembered<TKey, T>(Func<TKey, T> compute)
        where TKey : notnull
    {
        Dictionary<TKey, T> known = [];
        return key => known.TryGetValue(key, out T? value) ? value : known[key] = compute(key);
    }

    /// <summary>
    /// A centroid's error is relative to the tumour's width, and that of a permeability to the largest one. By
    /// symmetry they are often 0.
    /// </summary>
    private double SizeOf(string column, int row)
    {
        Level finest = Finest;
        double Size(string name) => double.MaxNumber(Math.Abs(Value(finest, name, row)), 0);
        if (column.StartsWith("centroid_", StringComparison.Ordinal) && Case.Columns.ContainsKey("volume"))
        {
            return Math.Pow(Size("volume"), 1.0 / Case.BodyDimension);
        }

        return IsPermeability(column) ? Columns.Where(IsPermeability).Max(Size) : Size(column);

        static bool IsPermeability(string name) => name is ['k', '1' or '2', '_', >= 'x' and <= 'z', >= 'x' and <= 'z'];
    }
}
