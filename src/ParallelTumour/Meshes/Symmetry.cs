namespace ParallelTumour.Meshes;

/// <summary>The 3D body that a mesh of fewer dimensions stands for. In both kinds, x is the radius.</summary>
internal enum Symmetry
{
    None,

    /// <summary>A 1D mesh, turned about the origin.</summary>
    Spherical,

    /// <summary>A 2D mesh, turned about the y axis.</summary>
    Axial,
}

/// <summary>
/// An integral over the body is one over the mesh with the weight 4πx² or 2πx. The means here are exact, so refining a
/// mesh changes no integral of a P1 field.
/// </summary>
internal static class SymmetryWeights
{
    /// <summary>The mean weight on a cell or facet.</summary>
    public static double Weight(this Symmetry symmetry, in Simplex simplex) =>
        symmetry switch
        {
            Symmetry.None => 1,
            Symmetry.Axial => 2 * Math.PI * simplex.Centre.X,
            _ => (symmetry.Weight(simplex, 0) + symmetry.Weight(simplex, simplex.Count - 1)) / 2,
        };

    /// <summary>The mean weight under the basis function of one corner.</summary>
    public static double Weight(this Symmetry symmetry, in Simplex simplex, int corner)
    {
        if (symmetry == Symmetry.None)
        {
            return 1;
        }

        double own = simplex.Corners[corner].X;
        if (symmetry == Symmetry.Axial)
        {
            return 2 * Math.PI * (own + simplex.Count * simplex.Centre.X) / (simplex.Count + 1);
        }

        double other = simplex.Corners[simplex.Count - 1 - corner].X;
        return 4 * Math.PI * (3 * own * own + 2 * own * other + other * other) / 6;
    }

    /// <summary>The volume or area that a cell or facet sweeps out.</summary>
    public static double Measure(this Symmetry symmetry, in Simplex simplex) =>
        symmetry.Weight(simplex) * simplex.Measure;

    /// <summary>One corner's lumped share of that.</summary>
    public static double Share(this Symmetry symmetry, in Simplex simplex, int corner) =>
        symmetry.Weight(simplex, corner) * simplex.Measure / simplex.Count;

    /// <summary>The integral of the position over what a cell sweeps out.</summary>
    public static Point Moment(this Symmetry symmetry, in Simplex cell)
    {
        if (symmetry == Symmetry.None)
        {
            return cell.Measure * cell.Centre;
        }

        double height = 0;
        for (int corner = 0; corner < cell.Count && symmetry == Symmetry.Axial; corner++)
        {
            height += symmetry.Share(cell, corner) * cell.Corners[corner].Y;
        }

        return new Point(0, height);
    }
}
