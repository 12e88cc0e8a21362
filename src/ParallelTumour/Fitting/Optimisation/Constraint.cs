using System.Text.RegularExpressions;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Optimisation;

/// <summary>One of optimise.subject_to: two expressions, of which one must be the lower.</summary>
/// <param name="Sign">As written: &lt;, &lt;=, &gt; or &gt;=.</param>
internal sealed partial record Constraint(string Text, Expression Left, string Sign, Expression Right)
{
    /// <summary>The share by which round-off may break a limit that is met exactly.</summary>
    private const double RoundOff = 1e-13;

    /// <param name="origin">The file, line and key, which errors begin with.</param>
    public static Constraint Parse(string text, string origin, FirstState first)
    {
        bool IsOutermost(Match sign) => text.AsSpan(0, sign.Index).Count('(') == text.AsSpan(0, sign.Index).Count(')');
        return Signs().Matches(text).Where(IsOutermost).ToArray() is [{ Value: "<" or "<=" or ">" or ">=" } only]
            ? new Constraint(
                text,
                first.OfColumns(text[..only.Index], origin),
                only.Value,
                first.OfColumns(text[(only.Index + only.Length)..], origin)
            )
            : throw new InputException(
                $"{origin}: expected two sides with one of <=, <, >= and > between them, as in \"dose <= 60\", found "
                    + $"\"{text}\". Write two limits as two constraints."
            );
    }

    /// <summary>0 if it is met; otherwise by how much it is missed, as a share of the sides' size.</summary>
    public double Violation(double left, double right)
    {
        double excess = Sign[0] == '<' ? left - right : right - left;
        double size = Math.Abs(left) + Math.Abs(right);
        bool isMet = Sign.Length == 1 ? excess < 0 : excess <= 0 || excess / size <= RoundOff;
        return isMet ? 0
            : !double.IsFinite(excess) ? 1e100
            : Math.Max(excess / (Scale ?? (size > 0 ? size : 1)), double.Epsilon);
    }

    /// <summary>
    /// The size of a side that is a plain number. Against 0, a share would be 1 however near the miss.
    /// </summary>
    private double? Scale =>
        (Left.Constant ?? Right.Constant) is { } limit
            ? limit == 0
                ? 1
                : Math.Abs(limit)
            : null;

    [GeneratedRegex("[<>=!]+")]
    private static partial Regex Signs();
}
