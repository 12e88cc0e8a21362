using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Simulation;

public class SimulatorTests
{
    private static RunRequest Small =>
        TestCases.Request(Sandbox.Acceptance("cahn-hilliard-2d"), "mesh.cells=[24,24]") with
        {
            Times = [0.003],
        };

    [Test]
    public void RunsInOneProcessDoNotAffectEachOther() => Ranks.Run(3, static () =>
        {
            (RunOutcome first, double mass) = Run(Small, MpiLibrary.World);
            RunRequest direct = Small with
            {
                PetscOptions =
                [
                    "-ch_pc_type",
                    "lu",
                    "-ch_pc_factor_mat_solver_type",
                    "mumps",
                    "-ch_mat_mumps_icntl_14",
                    "200",
                ],
            };
            Assert.That(Run(direct, MpiLibrary.World).Outcome.KrylovIterations, Is.LessThan(first.KrylovIterations));
            Assert.Throws<InputException>(() => Run(direct with { Overrides = ["time.step=-1"] }, MpiLibrary.World));

            (RunOutcome again, double sameMass) = Run(Small, MpiLibrary.World);
            Assert.That((again.KrylovIterations, sameMass), Is.EqualTo((first.KrylovIterations, mass)));
            Assert.That(TestCases.Heard.Count(line => line.Contains("too coarse")), Is.EqualTo(Team.IsRoot ? 3 : 0));

            // Ranks 0 and 1 run together. Rank 2 runs other cases meanwhile, of which one fails.
            using Communicator team = MpiLibrary.World.Split(Team.Rank / 2);
            if (team.Size == 1)
            {
                Assert.Throws<InputException>(() => Run(Small with { Overrides = ["initial.nutrient=log(-1)"] }, team));
                Assert.That(Run(direct with { Times = [0.005] }, team).Outcome.Steps, Is.EqualTo(5));
            }

            Assert.That(Run(Small, team).Mass, Is.EqualTo(mass).Within(1e-7 * mass));
        });

    [Test]
    public void ARunLandsOnTheTimesWantedAndTouchesNoFile()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            2,
            static (string folder) =>
            {
                Environment.CurrentDirectory = folder;
                List<double> seen = [];
                RunRequest request = Small with { Times = [0.0042, 0, 0.0015, 0.0015] };
                Simulator.Run(request, MpiLibrary.World, run => seen.Add(run.Time));
                Assert.That(seen, Is.EqualTo(new[] { 0, 0.0015, 0.0042 }));
                Assert.Throws<InputException>(() => Run(Small with { Times = [-1] }, MpiLibrary.World));
            },
            sandbox.Folder
        );
        Assert.That(Directory.GetFileSystemEntries(sandbox.Folder), Is.Empty);
    }

    [Test]
    public void TheLibraryExampleRunsOnTeams()
    {
        Finished run = Shell.Run("mpiexec", ["-n", "3", Shell.Built("InMemory")]);

        // The ball's radius settles where Q - β/R - R/2 vanishes.
        Assert.That(run.ExitCode, Is.Zero, run.Errors);
        string[][] rows =
        [
            .. run
                .Output.Split('\n')
                .Where(line => line.Contains("t = 20"))
                .Order()
                .Select(line => line.Split(' ', ',')),
        ];
        Assert.That(rows, Has.Length.EqualTo(2));
        foreach (string[] words in rows)
        {
            double q = double.Parse(words[2]);
            Assert.That(double.Parse(words[^1]), Is.EqualTo(q + Math.Sqrt(q * q - 0.2)).Within(2).Percent);
        }
    }

    private static (RunOutcome Outcome, double Mass) Run(RunRequest request, Communicator ranks)
    {
        double mass = double.NaN;
        RunOutcome outcome = Simulator.Run(request, ranks, run => mass = run.Diagnose()["mass"]);
        return (outcome, mass);
    }
}
