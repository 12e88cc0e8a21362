using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Biology;

/// <summary>The [integrals] section, and the values that other expressions see of it.</summary>
internal sealed class Integrals
{
    private readonly CaseTable section;
    private readonly NamedValue[] values;
    private readonly Expression[] integrands;
    private readonly Coefficient?[] used;

    public Integrals(CaseTable root)
    {
        section = root.Table("integrals");
        Vocabulary vocabulary = root.File.Vocabulary;
        values = vocabulary.Integrals;
        Names = [.. section.Keys];
        integrands =
        [
            .. Names.Select(key => vocabulary.Parse(Vocabulary.TextOf(section, key, null), section.Locate(key), null)),
        ];
        used = new Coefficient?[Names.Length];
        foreach ((int i, Expression integrand) in integrands.Index())
        {
            if (integrand.Variables.FirstOrDefault(name => IndexOf(name) >= i) is { } later)
            {
                throw section.Error(Names[i], $"it uses {later}. An integral may use only those above it.");
            }
        }
    }

    /// <summary>As they were written.</summary>
    public string[] Names { get; }

    /// <summary>Those that an expression uses, which a step must keep up to date.</summary>
    public IEnumerable<Coefficient> Used => used.OfType<Coefficient>();

    public bool AreUsed => Array.Exists(used, one => one is not null);

    public Expression this[int integral] => integrands[integral];

    /// <summary>-1 for any other name.</summary>
    public int IndexOf(string name) => Array.FindIndex(values, value => value.Name == name);

    /// <summary>Once all expressions are read, finds which of the integrals they use.</summary>
    public void FindUses()
    {
        foreach ((int i, NamedValue value) in values.Index())
        {
            used[i] = section.File.Vocabulary.IsUsed(value.Name)
                ? new(section, Names[i], Bound.Any, integrands[i].Text)
                : null;
        }
    }

    /// <summary>Collective if any is used. Gives those their values in this state.</summary>
    public void Measure(P1Space space, double[][] state, Span<double> results = default)
    {
        for (int i = 0; i < used.Length; i++)
        {
            if (used[i] is { } integrand)
            {
                integrand.Evaluate(state);
                Lanes sum = 0;
                for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
                {
                    sum += Lanes.Load(space.Mass, row) * integrand.At(row);
                }

                values[i].Value = Team.Sum(sum.Sum());
            }

            if (!results.IsEmpty)
            {
                results[i] = values[i].Value;
            }
        }
    }

    /// <summary>Gives them their values at a share of a substep.</summary>
    public void Interpolate(Substep substep, double share)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i].Value = double.Lerp(substep.IntegralsFrom[i], substep.IntegralsTo[i], share);
        }
    }
}
