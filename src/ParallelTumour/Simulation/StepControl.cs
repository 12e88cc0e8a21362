using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <param name="Level">Steps are at most time.step × √2 to this power.</param>
/// <param name="Hold">How many steps to take before the level may rise.</param>
internal readonly record struct StepLevel(int Level, int Hold);

/// <summary>
/// Chooses steps that keep the local error below time.tolerance. Their lengths come from levels that are √2 apart, and
/// a level is left only for a clear reason. So the solvers' noise, which differs with the number of ranks, seldom
/// changes a step, and preconditioners stay valid.
/// </summary>
internal sealed class StepControl(Problem problem, IControlledEvolution evolution, EventLog events)
{
    // A millionth of time.step. No step is short enough for a jump in the data, so here a few are taken whatever their
    // error.
    private const int LowestLevel = -40;
    private const int MostForcedSteps = 100;

    // The error that a new level is chosen to give, as a fraction of the tolerance.
    private const double Aim = 0.6;

    // A scheme that splits a term into an old and a new part shows that error only when the step changes, and would
    // swing between two levels.
    private const int HoldAfterRejection = 20;

    private readonly Timetable timetable = problem.Timetable;

    // Close to its limit a scheme's equations are nearly singular.
    private readonly double longest = Math.Max(
        problem.Timetable.Step,
        0.8 * (problem.Model.StepLimit?.Length ?? double.PositiveInfinity)
    );
    private readonly PulseDetector pulses = new(
        problem.Case.Vocabulary.Expressions,
        () => Extent.Of(evolution.Mesh.Points).OverRanks(),
        problem.Timetable.Tolerance!.Value
    );
    private int forcedSteps;
    private bool isFresh;

    public StepLevel Position { get; set; }

    private int Level => Position.Level;

    /// <summary>Says that the next step is like the first, since a dose has started or ended.</summary>
    public void Restart() => isFresh = true;

    /// <summary>
    /// Collective. Takes one step towards <paramref name="stop"/>, and returns the time that it reaches.
    /// </summary>
    public double Advance(double time, double stop)
    {
        while (true)
        {
            // Equal steps to the stop leave no sliver before it.
            double nominal = timetable.Step * Math.Pow(2, Level / 2.0);
            double count = Math.Max(1, Math.Ceiling((stop - time) / Math.Min(nominal, longest) - 1e-6));
            double even = (stop - time) / count;
            double step = pulses.Limit(time, even);
            double error = Try(time, step) / timetable.Tolerance!.Value;

            // The error goes with the step to the power of order + 1.
            double room = Math.Log2(Aim / error) * 2 / (timetable.Order + 1);
            double fitting = Math.Floor(2 * Math.Log2(step / timetable.Step) + room);
            if (error <= 1 || Level == LowestLevel)
            {
                forcedSteps = error <= 1 ? 0 : forcedSteps + 1;
                if (forcedSteps > MostForcedSteps)
                {
                    throw new SolverException($"even steps of {step:G3} do not meet time.tolerance");
                }

                double taken = events.IsEmpty ? step : events.Land(evolution, time, step);
                evolution.Accept(taken);
                bool mayRise = Position.Hold == 0 && nominal <= Math.Min(2 * step, longest);
                Position = new StepLevel(
                    (int)Math.Clamp(fitting, Level, mayRise ? Level + 2 : Level),
                    Math.Max(0, Position.Hold - 1)
                );
                isFresh = false;
                return count == 1 && taken == even ? stop : time + taken;
            }

            Profile.Current.RejectedSteps++;
            int present = Math.Min(Level, (int)Math.Ceiling(2 * Math.Log2(step / timetable.Step) - 1e-6));
            int lower =
                !double.IsFinite(error) ? present - 4
                : error < 4 ? present - 1
                : (int)Math.Clamp(fitting, present - 8, present - 1);

            // The first step has none before it to be compared with, and is judged harshly.
            Position = new StepLevel(Math.Max(LowestLevel, lower), time > 0 && !isFresh ? HoldAfterRejection : 0);
        }
    }

    private double Try(double time, double step)
    {
        try
        {
            evolution.Attempt(time, step);
        }
        catch (SolverException) when (Level > LowestLevel)
        {
            return double.PositiveInfinity;
        }

        return evolution.EstimateError(step) is var error && double.IsFinite(error) ? error
            : Level > LowestLevel ? double.PositiveInfinity
            : throw new SolverException("the fields are no longer finite");
    }
}
