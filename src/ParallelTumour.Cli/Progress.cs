using System.Diagnostics;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli;

/// <summary>
/// A bar on a terminal; in a log, lines that come ever more rarely, so that a week's run stays readable.
/// </summary>
internal sealed class Progress : IObserver
{
    private const int BarWidth = 16;

    private readonly Stopwatch clock = new();
    private (Moment Moment, double Seconds, long Iterations) last;

    public static string Format(double seconds) =>
        TimeSpan.FromSeconds(Math.Min(seconds, 1e9)) switch
        {
            { TotalSeconds: < 10 } span => $"{span.TotalSeconds:F1} s",
            { TotalMinutes: < 2 } span => $"{span.TotalSeconds:F0} s",
            { TotalHours: < 2 } span => $"{span.TotalMinutes:F0} min",
            { TotalDays: < 2 } span => $"{span.TotalHours:F1} h",
            var span => $"{span.TotalDays:F1} days",
        };

    public void Observe(RunState run)
    {
        Moment now = run.Now;
        double end = run.Problem.Timetable.End;
        if (!clock.IsRunning)
        {
            Terminal.Say(
                $"{(now.Step == 0 ? "Starting" : "Resuming")} at t = {InUnit(now.Time.ToString("G6"))} "
                    + $"with {run.Cells:N0} cells on {Team.Size} rank{(Team.Size == 1 ? "" : "s")}."
                    + (run.Problem.Units.Length is { } length ? $" The unit of length is {length.Name}." : "")
            );
            last = (now, 0, Profile.Current.KrylovIterations);
            clock.Start();
        }

        double seconds = clock.Elapsed.TotalSeconds;
        if (
            !Team.IsRoot
            || now == last.Moment
            || seconds - last.Seconds < (Terminal.IsInteractive ? 0.5 : Math.Clamp(seconds / 4, 10, 900))
        )
        {
            return;
        }

        double iterations =
            (double)(Profile.Current.KrylovIterations - last.Iterations) / (now.Step - last.Moment.Step);
        double left = (end - now.Time) * (seconds - last.Seconds) / (now.Time - last.Moment.Time);
        string figures =
            $"t = {now.Time:G5} of {InUnit(end.ToString("G5"))}, {run.Cells:N0} cells, {iterations:F1} "
            + $"its/step, {Format(left)} left";
        last = (now, seconds, Profile.Current.KrylovIterations);
        if (Terminal.IsInteractive)
        {
            Terminal.Status($"{new string('━', (int)(BarWidth * now.Time / end)).PadRight(BarWidth, '·')} {figures}");
        }
        else
        {
            Terminal.Say($"step {now.Step}: {figures}");
        }

        string InUnit(string time) => run.Problem.Units.Time?.After(time) ?? time;
    }
}
