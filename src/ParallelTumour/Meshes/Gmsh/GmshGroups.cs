using ParallelTumour.Runtime;

namespace ParallelTumour.Meshes.Gmsh;

/// <summary>Turns the physical groups of a file into the patches and regions of its mesh.</summary>
internal sealed class GmshGroups(GmshContent content, int dimension, Func<string, InputException> error)
{
    private const string NotEmbedded =
        "does not follow the facets of the cells. Embed it before meshing, with Gmsh's In Surface, In Volume or "
        + "BooleanFragments";

    /// <param name="facing">From <see cref="Conformity.FindNeighbours"/>.</param>
    public SerialMesh Label(SerialMesh mesh, Element[] cells, int[] facing)
    {
        var regions = new GroupSets(content, dimension);
        var outer = new GroupSets(content, dimension - 1);
        var inner = new GroupSets(content, dimension - 1);
        var unclaimed = new Dictionary<(long, long, long, long), Element>(content.Distinct(dimension - 1));
        int[] patches = new int[facing.Length];
        Array.Fill(patches, SerialMesh.Interior);
        for (int slot = 0; slot < facing.Length; slot++)
        {
            if (facing[slot] == Conformity.None)
            {
                patches[slot] = outer.IndexOf(Claim(slot));
            }
        }

        for (int slot = 0; slot < facing.Length && unclaimed.Count > 0; slot++)
        {
            if (facing[slot] > slot && Claim(slot) is [_, ..] groups)
            {
                patches[slot] = outer.Count + inner.IndexOf(groups);
            }
        }

        if (outer.Count + inner.Count > short.MaxValue)
        {
            throw error($"the boundary has more than {short.MaxValue} differently labelled parts");
        }

        UnusableGroup[] loose =
        [
            .. GroupsOf(dimension - 1, unclaimed.Values).Select(group => new UnusableGroup(group, NotEmbedded)),
        ];
        return mesh with
        {
            Regions = Array.ConvertAll(cells, cell => regions.IndexOf(cell.Groups)),
            Patches = Array.ConvertAll(patches, patch => (short)patch),
            Labels = new Labels([.. outer.All, .. inner.All], [.. regions.All])
            {
                InnerPatches = inner.Count,
                Unusable = [.. loose, .. TooThin(), .. Empty()],
            },
            Loose = loose,
        };

        int[] Claim(int slot)
        {
            (int cell, int opposite) = Math.DivRem(slot, dimension + 1);
            Four<long> nodes = cells[cell].Corners;
            nodes[opposite] = nodes[dimension];
            return unclaimed.Remove(Element.Key(nodes, dimension), out Element facet) ? facet.Groups : [];
        }
    }

    private IEnumerable<Group> GroupsOf(int ofDimension, IEnumerable<Element> elements) =>
        elements.SelectMany(element => element.Groups).Distinct().Select(number => content.Group(ofDimension, number));

    private IEnumerable<UnusableGroup> TooThin() =>
        from thin in Enumerable.Range(0, dimension - 1)
        from found in GroupsOf(thin, content.Elements[thin])
        select new UnusableGroup(
            found,
            $"is made of {(thin == 0 ? "points" : "lines")}, which have no {(dimension == 2 ? "length" : "area")} "
                + $"in {dimension}D. Give it a thickness, and name its wall"
        );

    /// <summary>The groups that have a name and no elements.</summary>
    private IEnumerable<UnusableGroup> Empty()
    {
        HashSet<(int, int)> filled = [];
        for (int of = 0; of <= dimension; of++)
        {
            filled.UnionWith(GroupsOf(of, content.Elements[of]).Select(found => (of, found.Number!.Value)));
        }

        string reason =
            filled.Count > 0
                ? "has a name in the file, but no elements. Check the entities that the geometry gives it"
                : "has a name in the file, but no element is in any group. Gmsh saves it so with "
                    + "Mesh.SaveAll (-save_all) in format 2.2: turn that off, or save as format 4.1";
        return content
            .Names.Keys.Where(key => !filled.Contains(key))
            .Select(key => new UnusableGroup(content.Group(key.Dimension, key.Number), reason));
    }

    /// <summary>Numbers the distinct sets of physical groups of one dimension.</summary>
    private sealed class GroupSets(GmshContent content, int dimension)
    {
        private readonly OrderedDictionary<string, Group[]> sets = [];
        private (int[]? Groups, int Index) last;

        public int Count => sets.Count;

        public IEnumerable<Group[]> All => sets.Values;

        public int IndexOf(int[] groups)
        {
            // Elements come in long runs of the same groups.
            if (last.Groups is null || !groups.AsSpan().SequenceEqual(last.Groups))
            {
                string key = string.Join(' ', groups.Order());
                sets.TryAdd(key, Array.ConvertAll(groups, number => content.Group(dimension, number)), out int index);
                last = (groups, index);
            }

            return last.Index;
        }
    }
}
