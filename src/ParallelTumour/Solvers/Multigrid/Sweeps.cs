namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// The Jacobi sweeps before and after a coarse correction, by their dampings. They come in runs: the ghosts are brought
/// up to date before each run, and stay as they are within it.
/// </summary>
/// <param name="First">The sweep from zero, which needs no ghosts.</param>
/// <param name="WithFirst">The rest of its run.</param>
internal sealed record Sweeps(double First, double[] WithFirst, double[][] Before, double[][] After)
{
    private static readonly double[] Two = Chebyshev(2, 0.4);
    private static readonly double[] Three = Chebyshev(3, 0.3);
    private static readonly double[] Five = Chebyshev(5, 0.25);

    /// <summary>For coarse levels, where two exchanges take no more iterations than four.</summary>
    public static Sweeps Coarse { get; } =
        new(
            Two[0],
            [Two[1]],
            [],
            [
                [Two[1], Two[0]],
            ]
        );

    /// <summary>For a finest level that needs no other.</summary>
    public static Sweeps Alone { get; } = new(Two[0], [], Runs(Two[1..], 1), Runs([Two[1], Two[0]], 1));

    /// <summary>
    /// For the finest level under conjugate gradients. The coarse correction jumps between aggregates, the more sharply
    /// the finer the mesh, so there more sweeps cost less than the iterations that they save.
    /// </summary>
    public static Sweeps Symmetric { get; } =
        new(Three[0], [], Runs(Three[1..], 1), Runs([Three[2], Three[1], Three[0]], 1));

    /// <summary>The same under GMRES, in runs of at most so many sweeps.</summary>
    public static Sweeps Unsymmetric(int run) =>
        new(
            Two[0],
            [],
            [
                [Two[1]],
            ],
            Runs([Five[1], Five[3], Five[0], Five[4], Five[2]], run)
        );

    private static double[][] Runs(double[] dampings, int length) => [.. dampings.Chunk(length)];

    /// <summary>
    /// Dampings that make so many sweeps the best for Jacobi's rough eigenvalues, from <paramref name="lowest"/> up to
    /// 2.
    /// </summary>
    private static double[] Chebyshev(int sweeps, double lowest) =>
        [
            .. Enumerable
                .Range(0, sweeps)
                .Select(i => 2 / (2 + lowest + (2 - lowest) * Math.Cos(Math.PI * (i + 0.5) / sweeps))),
        ];
}
