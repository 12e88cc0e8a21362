using ParallelTumour.Biology.Movement;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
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
        IsUniform = Section.Has("uniform") && Section.Flag("uniform", false);
        Anisotropy = Section.Has("anisotropy") ? new Anisotropy(Section) : null;
        CaseTable taxis = Section.Table("taxis");
        Taxis = [.. taxis.Keys.Select(signal => new Taxis(taxis, signal))];
        Velocity = Section.Has("velocity") ? ReadVelocity() : [];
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

        if (IsUniform && (Moves || Supplies.Conditions.Any() || Outline is not null || Initial!.DependsOnPlace))
        {
            throw Section.Error(
                "uniform",
                "a uniform species has one value for the whole domain. It cannot move, have a boundary condition, or "
                    + "start from an expression of place."
            );
        }

        if (IsQuasiStatic && Decay.Constant == 0 && !IsSupplied && !Source.Expression.Variables.Contains(Variable))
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

    /// <summary>Its name in an expression.</summary>
    public string Variable => Spelling.Normal(Name);

    public Coefficient Diffusion { get; }

    /// <summary>Null if it diffuses equally in all directions.</summary>
    public Anisotropy? Anisotropy { get; }

    public Taxis[] Taxis { get; }

    /// <summary>Its components; none if the case gives no velocity.</summary>
    public Coefficient[] Velocity { get; }

    public Coefficient Source { get; }

    public Coefficient Decay { get; }

    public bool IsQuasiStatic { get; }

    public Boundaries<Supply> Supplies { get; }

    /// <summary>The image within which it starts as 1, if it has no expression to start from.</summary>
    public Shape? Outline { get; }

    /// <summary>Whether it has one value for the whole domain.</summary>
    public bool IsUniform { get; }

    public bool Drifts => Taxis.Length + Velocity.Length > 0;

    public bool Moves => Diffusion.Constant != 0 || Drifts;

    /// <summary>Whether anything passes a boundary.</summary>
    public bool IsSupplied => Moves && Supplies.Conditions.Any(supply => supply.Permeability != 0);

    public bool Reacts => Source.Constant != 0 || Decay.Constant != 0;

    /// <summary>The coefficients of its flux.</summary>
    public Coefficient[] Transport =>
        [
            Diffusion,
            .. Anisotropy?.Entries ?? [],
            .. Velocity,
            .. Taxis.SelectMany(one => new[] { one.Signal, one.Sensitivity }),
        ];

    /// <summary>The names that its source and its decay use.</summary>
    public IEnumerable<string> Reactants => Source.Expression.Variables.Union(Decay.Expression.Variables);

    /// <summary>All that its equation has.</summary>
    public IEnumerable<Expression> Expressions =>
        [
            Source.Expression,
            Decay.Expression,
            .. Transport.Select(one => one.Expression),
            .. Supplies.Conditions.Select(supply => supply.Value.Expression),
        ];

    public IEnumerable<string> Names => Expressions.SelectMany(expression => expression.Variables);

    private Formula? Initial { get; }

    /// <summary>It may fail on this rank alone.</summary>
    public double InitialValue(Point point) => Initial?.At(point) ?? (Outline!.At(point) > 0 ? 1 : 0);

    /// <summary>f − k s.</summary>
    /// <param name="import">Brings an expression into the code of <paramref name="self"/>.</param>
    public Term Rate(Term self, Func<Expression, Term> import) =>
        import(Source.Expression) - import(Decay.Expression) * self;

    private Coefficient[] ReadVelocity()
    {
        static bool IsSound(object value) =>
            value is object[] { Length: >= 1 and <= 3 } parts
            && parts.All(part => Coefficient.Accepts(Bound.Any, part));
        var parts = (object[])
            Section.Value("velocity", "a list with a number or an expression for each axis", IsSound)!;
        return Array.ConvertAll(parts, part => new Coefficient(Section, "velocity", Bound.Any, part));
    }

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
