using System.Text;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Trials;

/// <summary>
/// The ranks of a study, in teams that each run one trial at a time. Rank 0 alone searches, so no two ranks can
/// disagree on the next step. All teams have one size, so a result does not depend on which of them found it.
/// </summary>
internal sealed class TrialPool : IDisposable
{
    private readonly RunRequest request;
    private readonly Func<Trial, IProbe> probeFor;
    private readonly StopSignals signals;
    private readonly WallClock clock;
    private readonly double deadline;
    private readonly Communicator team;
    private readonly int index;
    private readonly LiveRun run;

    /// <summary>Collective.</summary>
    /// <param name="wallTime">The seconds within which the process must have ended.</param>
    public TrialPool(RunRequest request, Func<Trial, IProbe> probeFor, int size, double wallTime, StopSignals signals)
    {
        this.request = request;
        this.probeFor = probeFor;
        this.signals = signals;
        clock = new WallClock(checkpointEvery: double.PositiveInfinity, wallTime, signals);
        deadline = Math.Max(0.95 * wallTime, wallTime - 60);
        Size = Math.Min(size, Team.Size);
        Count = Team.Size / Size;
        index = Team.Rank / Size;
        team = Team.Current.Split(index);
        run = new LiveRun(team);
    }

    public int Count { get; }

    /// <summary>The ranks of one team.</summary>
    public int Size { get; }

    /// <summary>Why no more trials are run, once that is so.</summary>
    public Interruption Interruption { get; private set; }

    /// <summary>Collective. Rank 0 does the work, and the others run the trials that it asks for.</summary>
    public void Direct(Action work) =>
        Together.Try(() =>
        {
            if (!Team.IsRoot)
            {
                while (Team.Broadcast((string?)null) is { Length: > 0 } order)
                {
                    Serve(order);
                }

                return;
            }

            // Not a finally: after a defect the others may have left already, and the job must end without them.
            try
            {
                work();
            }
            catch (TumourException)
            {
                Team.Broadcast("");
                throw;
            }

            Team.Broadcast("");
        });

    /// <summary>
    /// On rank 0, within <see cref="Direct"/>. The teams take the trials in turn. Null stands for one that was stopped.
    /// </summary>
    public TrialResult?[] Run(Trial[] trials)
    {
        byte[] answers = Serve(Team.Broadcast(Wire.Write(trials)));
        TrialResult?[][] byTeam =
        [
            .. Encoding.UTF8.GetString(answers).Split('\n')[..^1].Select(Wire.Read<TrialResult?[]>),
        ];
        return [.. trials.Select((_, place) => byTeam[place % Count][place / Count])];
    }

    /// <summary>Collective.</summary>
    public void Dispose()
    {
        run.Dispose();
        team.Dispose();
    }

    /// <summary>Returns, on rank 0, a line for each team that had work.</summary>
    private byte[] Serve(string order)
    {
        Interruption = clock.Ask();
        var answers = new Outbox<byte>();
        Trial[] own = [.. Wire.Read<Trial[]>(order).Where((_, place) => place % Count == index)];
        TrialResult?[] results = Array.ConvertAll(own, trial =>
            Interruption == Interruption.None ? RunOnTeam(trial) : null
        );
        if (team.Rank == 0 && own.Length > 0)
        {
            answers.Add(0, Encoding.UTF8.GetBytes(Wire.Write(results) + "\n"));
        }

        Interruption = (Interruption)Team.Max(Math.Max((long)Interruption, (long)Urgency()));
        return answers.Send().Items;
    }

    private TrialResult? RunOnTeam(Trial trial)
    {
        using ResultWriter? kept = trial.Folder is { } folder
            ? new(() => ResultFolder.At(folder, mayHoldResults: true), resume: false, deadline, signals)
            : null;
        return new TrialRun(trial, probeFor(trial), () => Urgency() != Interruption.None).Run(request, run, kept);
    }

    private Interruption Urgency() =>
        signals.Received ? Interruption.Signal
        : ProcessClock.Elapsed > deadline ? Interruption.WallTime
        : Interruption.None;
}
