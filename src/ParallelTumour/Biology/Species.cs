using ParallelTumour.Cases;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>A [species.NAME] section, with the species' start and its boundary conditions.</summary>
internal sealed class Species
{
    public const string Tumour = "tumour";

    /// <summary>Collective if it starts from an image.</summary>
    public Species(CaseTable root, string key)
    {
        Section = root.Table("species").Table(key);
        Name = Spelling.Same(key, Tumour) ? Tumour : key;
        Diffusion = Read("diffusion", Bound.NonNegative);
        Source = Read("source", Bound.Any);
        Decay = Read("decay", Bound.NonNegative, isRate: true);
        IsQuasiStatic = Section.Flag("quasi_static", false);
        Supplies = new Boundaries<Supply>(root, ReadSupply, applies: side => side.Has(Name));
        if (Name == Tumour && TumourImage.IsIn(root))
        {
            Outline = new Shape(root);
        }
        else if (Name == Tumour && root.Table("initial").RawValue(Name) is string text && text.Contains(".nii"))
        {
            throw root.Table("initial")
                .Error(Name, $"an image is given as a table: tumour = {{ image = {Entry.Format(text)} }}.");
        }
        else
        {
            Initial = root.Table("initial").Formula(Name, 0);
        }

        bool isSupplied = Diffusion.Constant != 0 && Supplies.Conditions.Any(supply => supply.Permeability != 0);
        if (IsQuasiStatic && Decay.Constant == 0 && !isSupplied)
        {
            throw Section.Error(
                "quasi_static",
                $"with no decay and no supply from a boundary, nothing determines {Name}. Add one, or set "
                    + "this to false."
            );
        }
    }

    public CaseTable Section { get; }

    /// <summary>As it was written: the name of its field and its column.</summary>
    public string Name { get; }

    public Coefficient Diffusion { get; }

    public Coefficient Source { get; }

    public Coefficient Decay { get; }

    public bool IsQuasiStatic { get; }

    public Boundaries<Supply> Supplies { get; }

    /// <summary>The image within which it starts as 1, if it has no expression to start from.</summary>
    public Shape? Outline { get; }

    /// <summary>Values nearer to 0 than this count as nothing.</summary>
    public double Floor { get; set; }

    private Formula? Initial { get; }

    /// <summary>It may fail on this rank alone.</summary>
    public double InitialValue(Point point) => Initial?.At(point) ?? (Outline!.At(point) > 0 ? 1 : 0);

    private Coefficient Read(string key, Bound bound, bool isRate = false) =>
        new(Section, key, bound, Coefficient.Read(Section, key, bound, 0)) { IsRate = isRate };

    private Supply ReadSupply(CaseTable side)
    {
        if (side.RawValue(Name) is not Entries)
        {
            return new Supply(side.Formula(Name), null);
        }

        CaseTable leak = side.Table(Name);
        return new Supply(leak.Formula("value"), leak.OptionalNumber("permeability", Bound.NonNegative));
    }
}
