// Two teams of ranks each grow a tumour with a supply of their own, in memory, and print its radius.
//
//     mpiexec -n 4 build/dotnet/bin/InMemory/release/InMemory
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

const string Case = """
    model = "sharp-interface"
    parameters = { scheme = "unfitted", Q = 1, alpha = 1, beta = 0.1 }
    mesh = { lower = [-3, -3], upper = [3, 3], cells = [40, 40] }
    initial.tumour = "1 - sqrt(x^2 + y^2)"
    time = { step = 0.05, end = 20 }
    """;

return Job.Run(world =>
{
    int colour = world.Rank % 2;
    double supply = 0.6 + 0.1 * colour;
    using Communicator team = world.Split(colour);

    var request = new RunRequest(Case, BuiltInModels.All)
    {
        Overrides = [$"parameters.Q={supply}"],
        Times = [1, 5, 20],
    };
    Simulator.Run(request, team, run =>
    {
        // Collective, so every rank of the team calls it.
        double radius = Math.Sqrt(run.Diagnose()["volume"] / Math.PI);
        if (team.Rank == 0)
        {
            Console.WriteLine($"Q = {supply:F1}, t = {run.Time}, radius {radius:F4}");
        }
    });
    return 0;
});
