using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// An entry of mesh.mirrors: a side of the box around the mesh, beyond which the body goes on as its mirror image. A
/// wall without flux is such a plane already, so this changes no result. It tells a report to draw the whole body.
/// </summary>
internal readonly record struct Mirror(int Axis, bool IsUpper)
{
    private const string Key = "mirrors";

    private static readonly Mirror[] All =
    [
        new(0, false),
        new(0, true),
        new(1, false),
        new(1, true),
        new(2, false),
        new(2, true),
    ];

    public string Side => $"{"xyz"[Axis]}{(IsUpper ? "max" : "min")}";

    /// <summary>Not collective.</summary>
    public static Mirror[] Read(CaseTable mesh)
    {
        static IEnumerable<Mirror> Named(object name) =>
            All.Where(mirror => name is string text && Spelling.Same(text, mirror.Side));
        static bool IsSound(object value) =>
            value is object[] names && names.SelectMany(Named).DistinctBy(one => one.Axis).Count() == names.Length;

        const string Expected = "a list of sides such as [\"xmin\", \"ymin\"], with at most one for each axis";
        return mesh.Has(Key) ? [.. ((object[])mesh.Value(Key, Expected, IsSound)!).SelectMany(Named)] : [];
    }

    /// <summary>The coordinate of the plane.</summary>
    public double Level(Extent mesh) => (IsUpper ? mesh.Upper : mesh.Lower)[Axis];

    /// <summary>Nothing crosses a mirror plane, so a condition on it contradicts the case. Not collective.</summary>
    public void WarnOfCondition(CaseTable root)
    {
        string section = root.RawValueIn("boundary", Side) is null ? "all" : Side;
        if (root.RawValueIn("boundary", section) is Entries { Count: > 0 })
        {
            Notices.Warn(
                Key,
                $"mesh.mirrors names {Side}, but [boundary.{section}] sets a condition there, so it is no mirror "
                    + "plane. Set conditions on the outer sides alone, by their names."
            );
        }
    }
}
