using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Forests;

/// <summary>
/// Finds the <see cref="Faces"/> of a mesh. Faces within a rank are paired by their vertices. The rest are paired by
/// where they lie, at a rank that the place hashes to, which serves borders between ranks and periodic sides alike.
/// </summary>
internal sealed class FaceMatching
{
    private readonly Mesh mesh;
    private readonly Link[] links;
    private readonly int count;
    private readonly long first;
    private readonly double tolerance;
    private readonly Extent? period;

    private FaceMatching(Mesh mesh, bool isPeriodic)
    {
        this.mesh = mesh;
        count = mesh.Dimension + 1;
        first = Team.Offset(mesh.OwnedCells);
        tolerance = 1e-4 * LeastHeight(mesh);
        period = isPeriodic ? Extent.Of(mesh.Points).OverRanks() : null;
        links = new Link[mesh.OwnedCells * count];
        Array.Fill(links, new Link { Cell = -1, Patch = SerialMesh.Interior });
        foreach (Facet facet in mesh.Boundary.Where(facet => facet.Cell < mesh.OwnedCells))
        {
            links[facet.Cell * count + facet.Opposite].Patch = (short)facet.Patch;
        }
    }

    /// <summary>Collective.</summary>
    public static Faces Of(Mesh mesh) => new FaceMatching(mesh, isPeriodic: false).Match();

    /// <summary>Collective. Joins the opposite sides of a mesh that fills a box, which leaves no boundary.</summary>
    /// <param name="error">Words the error for a mesh that is not periodic.</param>
    public static Faces Periodic(Mesh mesh, Func<string, InputException> error)
    {
        var matching = new FaceMatching(mesh, isPeriodic: true);
        Faces faces = matching.Match();
        Together.Try(() =>
        {
            if (Array.FindIndex(matching.links, link => link.IsBoundary) is >= 0 and int slot)
            {
                throw error(matching.WhyAlone(slot));
            }
        });
        return faces;
    }

    /// <summary>Collective. The least distance from a corner to the face opposite.</summary>
    public static double LeastHeight(Mesh mesh)
    {
        double steepest = 0;
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            foreach (Point gradient in mesh.Geometry(cell).Gradients())
            {
                steepest = Math.Max(steepest, gradient.Length);
            }
        }

        return 1 / Team.Max(steepest);
    }

    private Faces Match()
    {
        MatchWithinRank();
        var ghosts = new OrderedDictionary<long, Simplex>();
        foreach ((int slot, Claim other) in Meet(SendClaims()))
        {
            if (Correspond(Folded(slot), slot % count, other.Cell, other.Slot % count) is { } corners)
            {
                bool isGhost = other.Rank != Team.Rank;
                _ = isGhost && ghosts.TryAdd(other.Number, other.Cell);
                links[slot].Cell = isGhost ? mesh.OwnedCells + ghosts.IndexOf(other.Number) : other.Slot / count;
                links[slot].Corners = corners;
            }
        }

        return new Faces(mesh, links, [.. ghosts.Values], new Halo(mesh.OwnedCells, [.. ghosts.Keys]));
    }

    private void MatchWithinRank()
    {
        var waiting = new Dictionary<(int, int, int), int>();
        Span<int> vertices = stackalloc int[4];
        for (int slot = 0; slot < links.Length; slot++)
        {
            vertices.Fill(-1);
            mesh.Cell(slot / count).CopyTo(vertices);
            vertices[slot % count] = -1;
            vertices.Sort();
            if (waiting.Remove((vertices[1], vertices[2], vertices[3]), out int other))
            {
                Join(slot, other);
                Join(other, slot);
            }
            else
            {
                waiting[(vertices[1], vertices[2], vertices[3])] = slot;
            }
        }

        void Join(int slot, int other)
        {
            links[slot].Cell = other / count;
            for (int i = 0; i < count; i++)
            {
                links[slot].Corners[i] = (byte)(
                    i == slot % count ? other % count : mesh.Cell(other / count).IndexOf(mesh.Cell(slot / count)[i])
                );
            }
        }
    }

    /// <summary>
    /// Space is cut into bins. A face claims each bin within the tolerance of its centre, which is nearly always one.
    /// </summary>
    private Claim[] SendClaims()
    {
        var outbox = new Outbox<Claim>();
        var bins = new HashSet<ulong>();
        for (int slot = 0; slot < links.Length; slot++)
        {
            if (links[slot].IsBoundary && (period is not null || links[slot].Patch == SerialMesh.Interior))
            {
                var claim = new Claim
                {
                    Cell = Folded(slot),
                    Number = first + slot / count,
                    Rank = Team.Rank,
                    Slot = slot,
                };
                bins.Clear();
                for (int signs = 0; signs < 1 << mesh.Dimension; signs++)
                {
                    claim.Bin = Bin(claim.Centre, signs);
                    if (bins.Add(claim.Bin))
                    {
                        outbox.Add((int)((claim.Bin >> 32) % (ulong)Team.Size), claim);
                    }
                }
            }
        }

        return outbox.Send().Items;
    }

    private ulong Bin(Point centre, int signs)
    {
        ulong hash = 0;
        for (int axis = 0; axis < mesh.Dimension; axis++)
        {
            // The odd width and offset keep the bins' walls away from the round coordinates of a regular mesh.
            double reach = centre[axis] / tolerance + ((signs >> axis) & 1) * 2 - 1;
            hash = (hash + (ulong)(long)Math.Floor(reach / 271.8 + 0.37)) * 0x9e3779b97f4a7c15;
        }

        return hash;
    }

    private (int Slot, Claim Other)[] Meet(Claim[] claims)
    {
        Array.Sort(Array.ConvertAll(claims, claim => claim.Bin), claims);
        var replies = new Outbox<(int, Claim)>();
        for (int i = 0; i < claims.Length; i++)
        {
            for (int j = i + 1; j < claims.Length && claims[j].Bin == claims[i].Bin; j++)
            {
                if ((claims[i].Centre - claims[j].Centre).Length <= tolerance)
                {
                    replies.Add(claims[i].Rank, (claims[i].Slot, claims[j]));
                    replies.Add(claims[j].Rank, (claims[j].Slot, claims[i]));
                }
            }
        }

        return replies.Send().Items;
    }

    /// <summary>The corners of <see cref="Link"/>, or null if the two faces differ.</summary>
    private Four<byte>? Correspond(Simplex cell, int face, Simplex other, int otherFace)
    {
        Four<byte> corners = default;
        for (int i = 0; i < count; i++)
        {
            int match =
                i == face
                    ? otherFace
                    : Enumerable
                        .Range(0, count)
                        .FirstOrDefault(
                            j => j != otherFace && (cell.Corners[i] - other.Corners[j]).Length <= tolerance,
                            -1
                        );
            if (match < 0)
            {
                return null;
            }

            corners[i] = (byte)match;
        }

        return corners;
    }

    /// <summary>The cell of a face, moved by one period if the face lies in an upper side.</summary>
    private Simplex Folded(int slot)
    {
        Simplex cell = mesh.Geometry(slot / count);
        if (period is var (lower, upper) && SideOf(slot, upper) is >= 0 and int axis)
        {
            Point size = upper - lower;
            Point shift = new(axis == 0 ? size.X : 0, axis == 1 ? size.Y : 0, axis == 2 ? size.Z : 0);
            for (int i = 0; i < count; i++)
            {
                cell.Corners[i] -= shift;
            }
        }

        return cell;
    }

    /// <summary>The axis along which a face lies level with a corner of the box, or -1.</summary>
    private int SideOf(int slot, Point corner) =>
        Enumerable
            .Range(0, mesh.Dimension)
            .FirstOrDefault(axis => Math.Abs(CentreOf(slot)[axis] - corner[axis]) <= tolerance, -1);

    private Point CentreOf(int slot) => mesh.Geometry(slot / count).Facet(slot % count).Centre;

    private string WhyAlone(int slot)
    {
        (Point lower, Point upper) = period!.Value;
        return Math.Max(SideOf(slot, lower), SideOf(slot, upper)) is >= 0 and int axis
            ? $"the sides {"xyz"[axis]} = {lower[axis]:G6} and {"xyz"[axis]} = {upper[axis]:G6} do not "
                + $"match: the face at {CentreOf(slot)} has no copy opposite. A periodic mesh needs the same "
                + "faces on both, as Gmsh's Periodic command makes them."
            : $"the sides do not match: the boundary face at {CentreOf(slot)} lies on no side of the box "
                + $"from {lower} to {upper}. A periodic mesh must fill its box, without holes or cracks.";
    }

    private struct Claim
    {
        public Simplex Cell;
        public ulong Bin;
        public long Number;
        public int Rank;
        public int Slot;

        public readonly Point Centre => Cell.Facet(Slot % Cell.Count).Centre;
    }
}
