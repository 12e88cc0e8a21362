using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.Multiphase;

/// <summary>The open part of the boundary, where a pressure is given, and the values beyond it at one time.</summary>
internal sealed class OpenBoundary
{
    private readonly (int Slot, Side Side, Point[] Points)[] openings;
    private readonly Dictionary<int, int> openingOf;
    private readonly Sites centres;
    private readonly Lanes[] inflow;
    private readonly double[][][] projectors;
    private readonly int perCell;
    private readonly int perFace;
    private readonly int samples;
    private readonly bool changes;

    /// <param name="sides">By patch.</param>
    /// <param name="centres">Of the cells, where maps are taken.</param>
    public OpenBoundary(DiscontinuousSpace space, Side?[] sides, Sites centres)
    {
        this.centres = centres;
        Faces faces = space.Faces;
        LagrangeBasis basis = space.Basis;
        QuadraturePoint[][] rules = Transport.FaceRules(space.Basis);
        perCell = faces.PerCell;
        perFace = basis.OnFace[0].Length;
        samples = rules[0].Length;
        openings =
        [
            .. from face in faces.All()
            where face.Link.IsBoundary && sides[face.Link.Patch]?.Pressure is not null
            select (
                face.Cell * perCell + face.Face,
                sides[face.Link.Patch]!,
                Array.ConvertAll(rules[face.Face], at => at.In(faces.Geometry(face.Cell)))
            ),
        ];
        openingOf = openings.Index().ToDictionary(opening => opening.Item.Slot, opening => opening.Index);
        inflow = new Lanes[openings.Length * samples];
        Pressures = new double[openings.Length * perFace];
        Traces = [.. openings.SelectMany(opening => Enumerable.Range(opening.Slot * perFace, perFace))];
        projectors = [.. rules.Select(basis.FaceProjectors)];
        changes = sides.Any(side =>
            side?.Pressure is { } pressure && (pressure.DependsOnTime || side.Inflow.DependsOnTime)
        );
    }

    /// <summary>The traces, numbered over all owned cells, at which the pressure is given.</summary>
    public int[] Traces { get; }

    /// <summary>The pressure at each of <see cref="Traces"/>.</summary>
    public double[] Pressures { get; }

    /// <summary>The time of the values.</summary>
    public double Time { get; private set; } = double.NaN;

    /// <summary>Collective. A point in a connected piece of the mesh that has no opening, or null.</summary>
    public Point? SealedPiece(Faces faces)
    {
        var pieces = new ConnectedComponents(faces.Cells, faces.Inner().Select(face => (face.Cell, face.Link.Cell)));
        double[] open = new double[pieces.Halo.Count];
        Array.ForEach(openings, opening => open[pieces[opening.Slot / perCell]] = 1);
        pieces.Halo.Accumulate(open);
        Point[] found = Team.AllGather<Point>([
            .. pieces
                .Leaders.Where(cell => open[pieces[cell]] == 0)
                .Take(1)
                .Select(cell => faces.Geometry(cell).Centre),
        ]);
        return found.Length > 0 ? found[0] : null;
    }

    /// <summary>What flows in at each sample of a boundary face; nothing at a wall.</summary>
    public ReadOnlySpan<Lanes> Inflow(int cell, int face) =>
        openingOf.TryGetValue(cell * perCell + face, out int opening) ? inflow.AsSpan(opening * samples, samples) : [];

    /// <summary>Collective.</summary>
    public void MoveTo(double time)
    {
        if (double.IsNaN(Time) || (changes && time != Time))
        {
            Together.Try((Self: this, time), static state => state.Self.Evaluate(state.time));
        }

        Time = time;
    }

    /// <summary>Has the next move evaluate anew, even to the same time.</summary>
    public void Forget() => Time = double.NaN;

    private void Evaluate(double time)
    {
        Array.Clear(Pressures);
        for (int opening = 0; opening < openings.Length; opening++)
        {
            (int slot, Side side, Point[] points) = openings[opening];
            using Sites.Visit visit = centres.At(slot / perCell);
            for (int sample = 0; sample < samples; sample++)
            {
                inflow[opening * samples + sample] = side.Inflow.At(points[sample], time);
                double pressure = side.Pressure!.At(points[sample], time);
                for (int node = 0; node < perFace; node++)
                {
                    Pressures[opening * perFace + node] += projectors[slot % perCell][sample][node] * pressure;
                }
            }
        }
    }
}
