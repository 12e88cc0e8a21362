using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Surfaces;

/// <summary>
/// One step of V = f + βκ with the curvature implicit: (M + Δt β S) δ = Δt (F − β S X), for the moves δ of the points
/// X. On a curve (Elliott and Fritz), S is the second difference, and M weighs motion along the curve by ω, which evens
/// out the points. On a surface (Dziuk), S is the Laplace-Beltrami operator, and the points are smoothed along it
/// afterwards.
/// </summary>
internal sealed class SurfaceFlow
{
    private const double Tolerance = 1e-8;

    private readonly Surface surface;
    private readonly double beta;
    private readonly double omega;
    private readonly Edge[] edges;
    private readonly double[] mass;
    private readonly double[] degree;
    private readonly Point[] bending;
    private readonly Point[] force;
    private readonly Point[] velocity;
    private readonly Point[] residual;
    private readonly Point[] direction;
    private readonly Point[] image;

    public SurfaceFlow(Surface surface, double beta, double omega)
    {
        int points = surface.Points.Length;
        this.surface = surface;
        this.beta = beta;
        this.omega = omega;
        edges = new Edge[surface.Dimension == 2 ? surface.FacetCount : surface.Corners.Length];
        mass = new double[points];
        degree = new double[points];
        bending = new Point[points];
        force = new Point[points];
        velocity = new Point[points];
        Moves = new Point[points];
        residual = new Point[points];
        direction = new Point[points];
        image = new Point[points];
    }

    /// <summary>The result of <see cref="Solve"/>.</summary>
    public Point[] Moves { get; }

    /// <summary>The sum of the principal curvatures, negative on a ball.</summary>
    public double Curvature(int point) => -bending[point].Dot(surface.Normals[point]) / mass[point];

    /// <summary>Follows the surface's points to where they have moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Refresh()
    {
        Array.Clear(mass);
        Array.Clear(degree);
        Array.Clear(bending);
        for (int facet = 0, edge = 0; facet < surface.FacetCount; facet++)
        {
            ReadOnlySpan<int> corners = surface.Facet(facet);
            double measure = surface.FacetNormals[facet].Length;
            if (corners.Length == 2)
            {
                edges[edge++] = new(corners[0], corners[1], Stiffness: 1, Mass: 0);
            }

            for (int i = 0; i < corners.Length; i++)
            {
                mass[corners[i]] += corners.Length == 2 ? measure * measure / 2 : measure / 3;
                if (corners.Length == 3)
                {
                    int a = corners[(i + 1) % 3];
                    int b = corners[(i + 2) % 3];
                    Point apex = surface.Points[corners[i]];
                    edges[edge++] = new(
                        a,
                        b,
                        (surface.Points[a] - apex).Dot(surface.Points[b] - apex) / (4 * measure),
                        measure / 12
                    );
                }
            }
        }

        foreach ((int a, int b, double stiffness, _) in edges)
        {
            Point pull = stiffness * (surface.Points[a] - surface.Points[b]);
            bending[a] += pull;
            bending[b] -= pull;
            degree[a] += stiffness;
            degree[b] += stiffness;
        }
    }

    /// <summary>
    /// Finds the moves for the speed f at each point. Returns the longest across the surface, and in any direction.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Across, double Longest) Solve(ReadOnlySpan<double> speed, double step)
    {
        AssembleForce(speed);
        ConjugateGradients(step);
        double across = 0;
        double longest = 0;
        for (int point = 0; point < Moves.Length; point++)
        {
            Point move = Moves[point] = step * velocity[point];
            double outward = move.Dot(surface.Normals[point]);
            across = Math.Max(across, Math.Abs(outward));
            longest = Math.Max(longest, move.Length);

            // A small ω slides points by a good part of an edge in one step. Along a straight tangent, that would swell
            // the curve by O(h).
            if (omega < 1)
            {
                Moves[point] += Curvature(point) / 2 * (move.Dot(move) - outward * outward) * surface.Normals[point];
            }
        }

        // Smoothing keeps pace with the motion that distorts the triangles, so a surface at rest stays at rest.
        if (surface.Dimension == 3)
        {
            surface.AddSmoothing(Math.Min(0.5, 3 * across / Math.Sqrt(surface.Area / Moves.Length)), Moves);
        }

        return (across, longest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssembleForce(ReadOnlySpan<double> speed)
    {
        for (int point = 0; point < force.Length; point++)
        {
            force[point] = -beta * bending[point];
        }

        for (int facet = 0; facet < surface.FacetCount; facet++)
        {
            ReadOnlySpan<int> corners = surface.Facet(facet);
            Point normal = surface.FacetNormals[facet];
            foreach (int point in corners)
            {
                force[point] +=
                    corners.Length == 2
                        ? normal.Length / 2 * speed[point] * normal
                        : (speed[point] + speed[corners[0]] + speed[corners[1]] + speed[corners[2]]) / 12 * normal;
            }
        }
    }

    /// <summary>
    /// The system is small and on every rank, so it is solved here and not by PETSc. The last velocity is the first
    /// guess.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ConjugateGradients(double step)
    {
        Apply(step, velocity, image);
        double product = 0;
        double scale = 0;
        for (int point = 0; point < velocity.Length; point++)
        {
            residual[point] = force[point] - image[point];
            direction[point] = Precondition(step, point, residual[point]);
            product += residual[point].Dot(direction[point]);
            scale += force[point].Dot(Precondition(step, point, force[point]));
        }

        for (int iteration = 0; !(product <= Tolerance * Tolerance * scale + 1e-300); iteration++)
        {
            if (iteration > 100 + 10 * velocity.Length || !double.IsFinite(product))
            {
                throw new SolverException("the motion of the boundary could not be computed");
            }

            Apply(step, direction, image);
            double energy = 0;
            double next = 0;
            for (int point = 0; point < velocity.Length; point++)
            {
                energy += direction[point].Dot(image[point]);
            }

            for (int point = 0; point < velocity.Length; point++)
            {
                velocity[point] += product / energy * direction[point];
                residual[point] -= product / energy * image[point];
                image[point] = Precondition(step, point, residual[point]);
                next += residual[point].Dot(image[point]);
            }

            for (int point = 0; point < velocity.Length; point++)
            {
                direction[point] = image[point] + next / product * direction[point];
            }

            product = next;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Point Precondition(double step, int point, Point vector)
    {
        double stiffness = step * beta * degree[point];
        Point across = vector.Dot(surface.Normals[point]) * surface.Normals[point];
        return omega == 1
            ? vector / (mass[point] + stiffness)
            : across / (mass[point] + stiffness) + (vector - across) / (omega * mass[point] + stiffness);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Apply(double step, Point[] x, Point[] y)
    {
        for (int point = 0; point < x.Length; point++)
        {
            y[point] = omega * mass[point] * x[point];
        }

        foreach ((int a, int b, double stiffness, double shared) in edges)
        {
            Point pull = (step * beta * stiffness - shared) * (x[a] - x[b]);
            y[a] += pull;
            y[b] -= pull;
        }

        for (int i = 0; omega < 1 && i < surface.Corners.Length; i++)
        {
            int point = surface.Corners[i];
            Point normal = surface.FacetNormals[i / 2];
            y[point] += (1 - omega) / 2 * normal.Dot(x[point]) * normal;
        }
    }

    /// <param name="Mass">The entry of M off its diagonal, which lumping would move onto it.</param>
    private readonly record struct Edge(int A, int B, double Stiffness, double Mass);
}
