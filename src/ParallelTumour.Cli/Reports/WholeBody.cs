using System.Security.Cryptography;
using System.Text;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Reports;

/// <summary>A mesh together with its images in its mirror planes, of which it may have none.</summary>
/// <param name="Mesh">The box around the mesh itself.</param>
internal sealed record WholeBody(Extent Mesh, Mirror[] Mirrors)
{
    public Extent Extent =>
        Mirrors.Aggregate(Mesh, (box, mirror) => box.With(Image(box.Lower, mirror)).With(Image(box.Upper, mirror)));

    /// <summary>The planes in words, such as "x = 0, y = 0".</summary>
    public string Planes => string.Join(", ", Mirrors.Select(one => $"{"xyz"[one.Axis]} = {one.Level(Mesh):G6}"));

    public Point Image(Point point, Mirror mirror)
    {
        double At(int axis) => axis == mirror.Axis ? 2 * mirror.Level(Mesh) - point[axis] : point[axis];
        return new Point(At(0), At(1), At(2));
    }

    /// <summary>
    /// Puts axes around SVG of the mesh and its mirror images. The browser makes those, so they take no room.
    /// </summary>
    /// <param name="content">In the view's pixels; or with <paramref name="values"/>, in the frame of a chart.</param>
    /// <param name="values">The vertical axis of a curve over a 1D mesh.</param>
    public Html Draw(View view, string description, string? unit, Html content, Axis? values = null)
    {
        (int width, int height) = values is null ? (view.Width, view.Height) : (Chart.Width, Chart.Height);
        foreach (Mirror mirror in Mirrors.Where(mirror => mirror.Axis != view.Normal))
        {
            // Rows count from the top, so the upper side is where a picture begins.
            bool isAcross = mirror.Axis == view.Right;
            int length = isAcross ? width : height;
            string flip = isAcross ? $"matrix(-1 0 0 1 {2 * length} 0)" : $"matrix(1 0 0 -1 0 {2 * length})";
            string move = isAcross ? $"translate({length} 0)" : $"translate(0 {length})";
            string flipInPlace = isAcross ? $"matrix(-1 0 0 1 {length} 0)" : $"matrix(1 0 0 -1 0 {length})";
            (string own, string image) = isAcross == mirror.IsUpper ? ("translate(0)", flip) : (move, flipInPlace);
            string id = "part-" + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{content}")))[..12];
            string plane = isAcross ? $"M{length} 0V{height}" : $"M0 {length}H{width}";
            content = $"""
                <g transform="{own}"><g id="{id}">{content}</g></g><use href="#{id}" transform="{image}"/>
                <path class="mirror" d="{plane}"/>
                """;
            (width, height) = isAcross ? (2 * width, height) : (width, 2 * height);
        }

        Axes axes = values is null
            ? new(view.Along(view.Right, unit, Extent), view.Along(view.Up, unit, Extent), (double)height / width)
            : new(view.Along(view.Right, unit, Extent), values, Chart.Aspect);
        return axes.Draw(description, content, width, height);
    }
}
