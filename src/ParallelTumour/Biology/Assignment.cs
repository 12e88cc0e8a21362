using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>A key of the set of a schedule or an event: a field, and its new value.</summary>
internal sealed record Assignment(FieldName Target, Coefficient Value)
{
    /// <summary>The new value of the field itself.</summary>
    public double this[int site] => Target.Offset + Value[site] / Target.Scale;

    /// <summary>The set of a section.</summary>
    /// <param name="boundOf">The values that a field may be set to.</param>
    public static Assignment[] Read(CaseTable section, FieldName[] fields, Func<int, Bound> boundOf)
    {
        CaseTable set = section.Table("set");
        Assignment[] all = [.. set.Keys.Select(key => Read(set, key, fields, boundOf))];
        return all.GroupBy(one => one.Target.Field).FirstOrDefault(same => same.Count() > 1) is { } twice
            ? throw section.Error(
                "set",
                $"{string.Join(" and ", twice.Select(one => one.Target.Name))} are the same field. Set one of them."
            )
            : all;
    }

    private static Assignment Read(CaseTable set, string key, FieldName[] fields, Func<int, Bound> boundOf)
    {
        FieldName target = Array.Find(fields, field => Spelling.Same(field.Name, key))
            ?? throw set.Error(
                key,
                fields.Length == 0
                    ? "this model has no field that a schedule can set. Use the schedule's name in an expression."
                    : "there is no such field. The fields are: "
                        + $"{string.Join(", ", fields.Select(field => field.Name))}."
            );
        Bound bound = boundOf(target.Field);
        if (target is not { Offset: 0, Scale: 1 } && double.IsFinite(bound.Most - bound.Least))
        {
            bound = Bound.Between(
                (bound.Least - target.Offset) * target.Scale,
                (bound.Most - target.Offset) * target.Scale
            );
        }

        return new Assignment(target, new Coefficient(set, key, bound, Coefficient.Read(set, key, bound, null)));
    }
}
