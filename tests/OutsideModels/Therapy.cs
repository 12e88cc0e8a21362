using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace OutsideModels;

/// <summary>The live run of docs/library.md.</summary>
internal static class Therapy
{
    public static int Run()
    {
        return Job.Run(world =>
        {
            using var run = new LiveRun(world);
            run.Start(new RunRequest(File.ReadAllText("case.toml"), BuiltInModels.All));
            for (int day = 1; day <= 10; day++)
            {
                run.Advance(day);
                double burden = run.Diagnose()["tumour"];
                if (burden > 0.5)
                {
                    double[] cells = run.Read().Fields["tumour"];
                    run.Write("tumour", Array.ConvertAll(cells, value => 0.1 * value));
                }

                if (world.Rank == 0)
                {
                    Console.WriteLine($"day {day}: {burden:F3}");
                }
            }

            return 0;
        });
    }
}
