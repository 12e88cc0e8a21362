using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// The upwind discontinuous form of −w·∇θ for all fields at once, with w = u for the drug and the nutrient, and w = K₁
/// (K₁ + K₂)⁻¹ u for the fractions. It is built from differences of θ alone, so a constant, such as the sum of the
/// fractions, stays one whatever the error in u.
/// </summary>
internal sealed class Transport
{
    private readonly Faces faces;
    private readonly OpenBoundary openBoundary;
    private readonly Matrix3 share;
    private readonly FaceSample[][] samples;
    private readonly int[][] onFace;
    private readonly Crossing[] crossings;
    private readonly Point[] gradients;
    private readonly int[] upwind;
    private readonly int nodes;
    private readonly int perFace;

    public Transport(DiscontinuousSpace space, Medium medium, OpenBoundary openBoundary)
    {
        LagrangeBasis basis = space.Basis;
        Matrix<double> ofMixture = medium.Mixture * medium.Total.Inverse();
        faces = space.Faces;
        this.openBoundary = openBoundary;
        share = Matrix3.Of(ofMixture);
        onFace = basis.OnFace;
        nodes = basis.Count;
        perFace = basis.OnFace[0].Length;
        samples =
        [
            .. FaceRules(basis)
                .Zip(onFace, (rule, inFace) =>
                    Array.ConvertAll(rule, sample => new FaceSample(
                        sample.Weight,
                        Array.ConvertAll(inFace, node => basis.Value(node, sample.At)),
                        basis.Projector(sample)
                    ))
                ),
        ];

        Matrix3 transposed = Matrix3.Of(ofMixture.Transpose());
        Point[] all = [.. faces.All().Select(side => faces.Geometry(side.Cell).Gradients()[side.Face])];
        gradients = basis.Degree == 0 ? [] : all;
        crossings = Array.ConvertAll(all, gradient => Crossing.Of(-faces.Dimension * gradient, transposed));
        upwind =
        [
            .. faces
                .All()
                .SelectMany(
                    side => onFace[side.Face],
                    (side, node) => side.Link.IsBoundary ? -1 : side.Link.Cell * nodes + basis.Across(node, side.Link)
                ),
        ];
    }

    /// <summary>
    /// The points of each face at which inflow is taken. Stability needs (u·n) θ² integrated exactly.
    /// </summary>
    public static QuadraturePoint[][] FaceRules(LagrangeBasis basis) =>
        Quadrature.OnFaces(basis.Dimension, 3 * basis.Degree);

    /// <summary>Adds transport to the rates of the owned nodes.</summary>
    /// <param name="state">With its ghosts.</param>
    /// <returns>
    /// One over the longest step that is stable on this rank, and keeps the mean of each cell within bounds.
    /// </returns>
    public double AddRates(DarcyFlow flow, ReadOnlySpan<Lanes> state, Span<Lanes> rates)
    {
        Span<Point> velocities = stackalloc Point[nodes];
        Span<Lanes> outflows = stackalloc Lanes[perFace];
        Span<Lanes> jumps = stackalloc Lanes[perFace];
        Lanes fastest = 0;
        for (int cell = 0; cell < faces.Cells.Owned; cell++)
        {
            CellFlow here = flow.In(cell);
            ReadOnlySpan<Lanes> own = state.Slice(cell * nodes, nodes);
            Span<Lanes> rate = rates.Slice(cell * nodes, nodes);
            for (int node = 0; node < nodes; node++)
            {
                velocities[node] = here.Velocity(node);
            }

            Lanes entering = 0;
            Lanes leaving = 0;
            for (int face = 0, slot = cell * faces.PerCell; face < faces.PerCell; face++, slot++)
            {
                // The mixture can leave a wall that u runs along. Nothing lies upwind then, and the cell's mean stands
                // in.
                bool isBoundary = upwind[slot * perFace] < 0;
                ReadOnlySpan<Lanes> inflow = isBoundary ? openBoundary.Inflow(cell, face) : [];
                for (int i = 0; i < perFace; i++)
                {
                    int node = onFace[face][i];
                    double outflow = here.Outflow(face * perFace + i);
                    outflows[i] = Tissue.Spread(crossings[slot].OfMixture(outflow, velocities[node]), outflow);
                    jumps[i] = !isBoundary
                        ? state[upwind[slot * perFace + i]] - own[node]
                        : (inflow.IsEmpty ? Tissue.Mean(own) : 0) - own[node];
                }

                for (int point = 0; point < samples[face].Length; point++)
                {
                    (double weight, double[] values, double[] lifts) = samples[face][point];
                    Lanes outflow = 0;
                    Lanes jump = inflow.IsEmpty ? 0 : inflow[point];
                    for (int i = 0; i < values.Length; i++)
                    {
                        outflow += values[i] * outflows[i];
                        jump += values[i] * jumps[i];
                    }

                    Lanes inward = Lanes.Max(-outflow, 0);
                    entering += weight * inward;
                    leaving = leaving + weight * (outflow + inward);
                    for (int node = 0; node < lifts.Length; node++)
                    {
                        rate[node] += lifts[node] * inward * jump;
                    }
                }
            }

            fastest = Lanes.Max(fastest, nodes == 1 ? entering : Lanes.Max(entering, leaving));
            if (nodes > 1)
            {
                AddSlope(gradients.AsSpan(cell * nodes, nodes), velocities, own, rate);
            }
        }

        return nodes * fastest.Largest();
    }

    /// <summary>∇θ is constant in a cell, so w·∇θ sees only the linear part of w.</summary>
    private void AddSlope(
        ReadOnlySpan<Point> slopes,
        ReadOnlySpan<Point> velocities,
        ReadOnlySpan<Lanes> own,
        Span<Lanes> rate
    )
    {
        Lanes x = 0;
        Lanes y = 0;
        Lanes z = 0;
        for (int node = 1; node < own.Length; node++)
        {
            Lanes rise = own[node] - own[0];
            x = x + slopes[node].X * rise;
            y = y + slopes[node].Y * rise;
            z = z + slopes[node].Z * rise;
        }

        for (int node = 0; node < own.Length; node++)
        {
            Point u = velocities[node];
            Point w = share * u;
            rate[node] -= Tissue.Spread(w.X, u.X) * x + Tissue.Spread(w.Y, u.Y) * y + Tissue.Spread(w.Z, u.Z) * z;
        }
    }

    /// <param name="Values">Those of the functions on the face.</param>
    /// <param name="Lifts">What a flux here adds to each node of the cell.</param>
    private readonly record struct FaceSample(double Weight, double[] Values, double[] Lifts);

    /// <summary>
    /// How the mixture's flow through a face follows from u. Unless K₁ is a multiple of K₂, some of it comes from u's
    /// part along the face, for which the cell's own velocity stands.
    /// </summary>
    private readonly record struct Crossing(double Normal, Point Tangential)
    {
        /// <param name="area">The outward normal, times the face's measure over the cell's.</param>
        public static Crossing Of(Point area, in Matrix3 transposedShare)
        {
            Point turned = transposedShare * area;
            double normal = turned.Dot(area) / area.Dot(area);
            return new(normal, turned - normal * area);
        }

        public double OfMixture(double outflow, Point velocity) => Normal * outflow + Tangential.Dot(velocity);
    }
}
