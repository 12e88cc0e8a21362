using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Exports;

/// <summary>The closed surface around where a quantity exceeds a level, as STL in the world's millimetres.</summary>
internal sealed class SurfaceExport(Source source, double level)
{
    /// <summary>
    /// Around the axis of a symmetric body. The volume comes out 0.07 % short, and 0.2 % for a ball.
    /// </summary>
    private const int Sectors = 96;

    /// <summary>Returns what was written, in words.</summary>
    public string Write(Stream file)
    {
        Symmetry symmetry = source.Case.Symmetry;
        double unit = source.Case.LengthUnit;
        if (source.Grid.Dimension < 3 && symmetry == Symmetry.None)
        {
            throw new InputException(
                $"--output: the results are {source.Grid.Dimension}D, so they have no surface. Export an image."
            );
        }

        var stl = new StlWriter(file);
        void Add(in Simplex facet, Point outward)
        {
            Point first = unit * facet.Corners[0];
            if (symmetry == Symmetry.Spherical)
            {
                AddSphere(stl, first.X, outward.X);
            }
            else if (symmetry == Symmetry.Axial)
            {
                AddRing(stl, first, unit * facet.Corners[1], outward);
            }
            else
            {
                stl.Add(first, unit * facet.Corners[1], unit * facet.Corners[2], outward);
            }
        }

        var surface = new Isosurface(source.Grid, source.Quantity, level);
        surface.ForEachCrossing(Add);
        surface.ForEachWall(Add);
        stl.Finish();
        return stl.Count > 0
            ? $"{stl.Count:N0} triangles around where it exceeds {level}"
            : throw new InputException(
                $"{source.Quantity.Name} nowhere exceeds {level} at t = {source.Grid.Time:G6}, so there "
                    + "is no surface. Choose a lower level with --above."
            );
    }

    private static void AddSphere(StlWriter stl, double radius, double outward)
    {
        // SinPi gives exactly 0 at the poles, so the triangles there close.
        static Point Meridian(int step) => new(double.SinPi(2.0 * step / Sectors), double.CosPi(2.0 * step / Sectors));
        for (int step = 0; step < Sectors / 2; step++)
        {
            AddRing(stl, radius * Meridian(step), radius * Meridian(step + 1), outward * Meridian(step));
        }
    }

    /// <summary>Turns a segment, given by distance and height, about the y axis.</summary>
    private static void AddRing(StlWriter stl, Point from, Point to, Point outward)
    {
        static Point Turned(Point point, double sector)
        {
            (double sin, double cos) = double.SinCosPi(2 * (sector % Sectors) / Sectors);
            return new Point(point.X * cos, point.Y, point.X * sin);
        }

        Point normal = new(to.Y - from.Y, from.X - to.X);
        normal = normal.Dot(outward) < 0 ? -normal : normal;
        for (int sector = 0; sector < Sectors; sector++)
        {
            Point side = Turned(normal, sector + 0.5);
            stl.Add(Turned(from, sector), Turned(to, sector), Turned(to, sector + 1), side);
            stl.Add(Turned(from, sector), Turned(to, sector + 1), Turned(from, sector + 1), side);
        }
    }
}
