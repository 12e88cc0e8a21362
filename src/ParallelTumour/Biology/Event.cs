using ParallelTumour.Cases;
using ParallelTumour.Expressions;

namespace ParallelTumour.Biology;

/// <summary>
/// An [events.NAME] section: a condition on the time and the columns, and what happens when it turns true.
/// </summary>
internal sealed class Event
{
    private readonly Expression margin;

    /// <param name="boundOf">The values that a field may be set to.</param>
    public Event(CaseTable root, string key, FieldName[] fields, Func<int, Bound> boundOf)
    {
        Name = key;
        CaseTable section = root.Table("events").Table(key);
        string text = section.Text("when", "a condition in quotes, such as \"volume > 100\"");
        Condition = root.File.Vocabulary.Inspect(
            text.Length > 0 || root.File.Missing is null ? text : "0",
            section.Locate("when"),
            names: null
        );
        Assignments = Assignment.Read(section, fields, boundOf);
        Stops = section.Flag("stop", false);
        var code = new CodeBuilder();
        margin = code.Finish(MarginOf(code.Import(Condition)), text, Condition.Origin);
        if (!Array.Exists(Condition.Code, instruction => instruction.IsSwitch) && Condition.Constant is null)
        {
            throw section.Error("when", $"expected a comparison, such as \"{text} > 1\", found \"{text}\".");
        }
    }

    /// <summary>As it was written: the name of its column.</summary>
    public string Name { get; }

    public Expression Condition { get; }

    public Assignment[] Assignments { get; }

    /// <summary>Whether it ends the run.</summary>
    public bool Stops { get; }

    public bool Holds(IReadOnlyDictionary<string, double> columns) => Math.Abs(Evaluate(Condition, columns)) > 0;

    /// <summary>A measure that passes 0 where the condition turns true, and smoothly if it can.</summary>
    public double Margin(IReadOnlyDictionary<string, double> columns) => Evaluate(margin, columns);

    private static double Evaluate(Expression expression, IReadOnlyDictionary<string, double> columns) =>
        expression.Evaluate([.. expression.Variables.Select(name => columns[name])]);

    private static Term MarginOf(Term condition)
    {
        Instruction last = condition.Code[condition.Index];
        (Term a, Term b) = (condition with { Index = last.A }, condition with { Index = last.B });
        return last.Operation switch
        {
            Operation.Less or Operation.LessOrEqual => b - a,
            Operation.Multiply or Operation.Min => MarginOf(a).Apply(Operation.Min, MarginOf(b)),
            Operation.Add or Operation.Max => Term.Max(MarginOf(a), MarginOf(b)),
            _ => -0.5 + Term.Abs(condition),
        };
    }
}
