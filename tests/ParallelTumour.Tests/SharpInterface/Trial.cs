using ParallelTumour.Cases;
using ParallelTumour.Models;
using ParallelTumour.Simulation;

namespace ParallelTumour.Tests.SharpInterface;

/// <summary>
/// A small case that a test steps by hand, on the ranks that it runs on. One start of MPI then serves many cases.
/// </summary>
internal sealed class Trial : IDisposable
{
    public const string Fitted = Common + "mesh = { dimension = 2, size = 0.1 }";

    public const string Unfitted = Background + "parameters.scheme = \"unfitted\"";

    public const string LevelSet = Background + "parameters.scheme = \"level-set\"";

    private const string Background =
        Common
        + """
            mesh = { lower = [-4, -4], upper = [4, 4], cells = [8, 8] }
            adapt = { interface = 0.1, inside = 0.2 }

            """;

    private const string Common = """
        model = "sharp-interface"
        parameters.Q = 1
        parameters.alpha = 1
        parameters.beta = 0.1
        initial.tumour = "1 - sqrt(4*x^2 + y^2 + z^2)"
        time = { step = 0.01, end = 1 }
        output = { every = 0.5, diagnostics_every = 0.5 }

        """;

    public Trial(string text, params string[] overrides) =>
        Evolution = Problem.Read(new CaseFile("case.toml", text, overrides), BuiltInModels.All).Start();

    public IEvolution Evolution { get; }

    public double Time { get; private set; }

    public double this[string column] => Evolution.Diagnose().Single(entry => entry.Name == column).Value;

    public static string Shape(string expression) => $"initial.tumour=\"{expression}\"";

    /// <summary>Takes so many steps, or fewer if the model comes to an end.</summary>
    public Trial Advance(int steps, double step)
    {
        for (; steps > 0 && Evolution.Ending is null; steps--, Time += step)
        {
            Evolution.Advance(Time, step);
        }

        return this;
    }

    public void Dispose() => Evolution.Dispose();
}
