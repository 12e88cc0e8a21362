using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The snapshots of one run that a report has time for, and what must be known of all before one is drawn.
/// </summary>
internal sealed class Animation
{
    public const string Rank = "rank";

    private const int MostFields = 16;
    private const int Block = 1 << 18;

    private readonly Dictionary<(StoredMesh Grid, string Field), (double Least, double Most)> ranges = [];

    /// <param name="mostWork">
    /// About how many cells may be read in all, although the first and last times always are.
    /// </param>
    public Animation(RunFolder run, int mostFrames, double mostWork)
    {
        Run = run;

        // A resumed run may have stored other fields.
        StoredMesh first = run.Snapshots[0] with
        {
            Fields = [.. run.Snapshots[0].Fields.Where(one => run.Snapshots.All(grid => grid.Field(one.Name) != null))],
        };
        Tumour = Quantity.TumourFraction(first, run.Case);

        // The tumour's field goes first, where its isosurface looks for it.
        Fields =
        [
            .. first
                .Fields.Where(field => field.Name != Rank)
                .OrderBy(field => field.Name != Tumour?.Field)
                .Take(MostFields),
        ];
        int count = Math.Min(mostFrames, run.Snapshots.Length);
        while (count > 2 && Choose(run.Snapshots, count).Sum(Work) > mostWork)
        {
            count--;
        }

        Grids = Choose(run.Snapshots, count);
        foreach (StoredMesh grid in Grids)
        {
            Array.ForEach(Fields, field => ranges[(grid, field.Name)] = Range(grid.Require(field.Name)));
        }

        // A mesh may move, and all times share one frame.
        Extent = Extent.Of(Grids.Select(grid => grid.Points).Distinct().SelectMany(Corners));
        if (!(Extent.Size.X > 0 && double.IsFinite(Extent.Size.Length)))
        {
            throw new IOException("its meshes have no extent.");
        }
    }

    public RunFolder Run { get; }

    public StoredMesh[] Grids { get; }

    public StoredField[] Fields { get; }

    public Quantity? Tumour { get; }

    public Extent Extent { get; }

    public WholeBody Body => new(Extent, Run.Mirrors);

    public int Dimension => Grids[0].Dimension;

    /// <summary>Whether the tumour is a fraction on the cells, which has no edge within them.</summary>
    public bool IsPiecewiseConstant => Tumour?.Field is not null && Fields[0].OnCells;

    /// <summary>The first, the last, and evenly spaced ones between.</summary>
    public static T[] Spread<T>(IReadOnlyList<T> items, int most) =>
        items.Count <= most
            ? [.. items]
            : [.. Enumerable.Range(0, most).Select(i => items[(int)Math.Round(i * (items.Count - 1.0) / (most - 1))])];

    /// <summary>The same of some snapshots, but first those on either side of a surgery or a like event.</summary>
    public StoredMesh[] Choose(StoredMesh[] grids, int most)
    {
        StoredMesh[] around =
        [
            .. Run
                .Lanes.Where(lane => lane.IsRare)
                .SelectMany(lane => lane.Marks, (_, mark) => Array.FindLastIndex(grids, grid => grid.Time <= mark.From))
                .SelectMany(before => grids.Skip(before).Take(2))
                .Distinct(),
        ];
        return grids.Length <= most || around.Length > most / 2 || most < 4
            ? Spread(grids, most)
            : [.. Spread(grids, most - around.Length).Union(around).OrderBy(grid => grid.Time)];
    }

    /// <summary>A field's least and greatest value at each time.</summary>
    public IEnumerable<double> Extremes(string field) =>
        ranges
            .Where(range => range.Key.Field == field)
            .SelectMany(range => new[] { range.Value.Least, range.Value.Most });

    /// <summary>Where slices meet the tumour. One that lies at a mirror plane has its centre on it.</summary>
    public Point Focus()
    {
        Point focus = FocusInMesh();
        double width = Math.Cbrt(Run.Columns.GetValueOrDefault("volume")?.FirstOrDefault(volume => volume > 0) ?? 0);
        foreach (Simulation.Mirror mirror in Run.Mirrors)
        {
            // Just within the mesh, so that the slice has cells.
            Point image = Body.Image(focus, mirror);
            focus = width == 0 || (image - focus).Length < 2 * width ? focus + (0.5 - 1e-7) * (image - focus) : focus;
        }

        return focus;
    }

    /// <summary>The tumour fraction on the edge. A volume fraction has no edge, so half its peak stands for one.
    /// </summary>
    public double Level(StoredMesh grid) =>
        IsPiecewiseConstant ? ranges[(grid, Fields[0].Name)].Most / 2 : Run.Case?.Threshold ?? 0.5;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Least, double Most) Range(StoredField field)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        for (long first = 0; first < field.Table.Rows; first += Block)
        {
            foreach (double value in field.Read(first, Block))
            {
                least = value < least && Axis.IsDrawable(value) ? value : least;
                most = value > most && Axis.IsDrawable(value) ? value : most;
            }
        }

        return (least, most);
    }

    /// <summary>Those of the box around each block of points.</summary>
    private static IEnumerable<Point> Corners(StoredTable points)
    {
        for (long first = 0; first < points.Rows; first += Block)
        {
            Extent box = Extent.Of(MemoryMarshal.Cast<double, Point>(points.Read<double>(first, Block)));
            yield return box.Lower;
            yield return box.Upper;
        }
    }

    /// <summary>The tumour's first centroid, or else the cell of its first peak.</summary>
    private Point FocusInMesh()
    {
        if (Run.Centroid is not null || !IsPiecewiseConstant)
        {
            return Run.Centroid ?? Extent.Centre;
        }

        StoredMesh grid = Grids[0];
        double peak = ranges[(grid, Fields[0].Name)].Most;
        for (long first = 0; first < grid.Cells.Rows; first += Block)
        {
            if (Array.IndexOf(Fields[0].Read(first, Block), peak) is >= 0 and int cell)
            {
                return new CellBlock(grid, first + cell, []).Geometry(0).Centre;
            }
        }

        return Extent.Centre;
    }

    /// <summary>Finding the edge among cells takes further passes.</summary>
    private double Work(StoredMesh grid) =>
        grid.Cells.Rows * (0.8 + 0.1 * Fields.Length + (IsPiecewiseConstant ? 4 : 0));
}
