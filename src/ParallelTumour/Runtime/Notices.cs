using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Runtime;

/// <summary>Remarks to the user. Rank 0 speaks for all, so agree on the condition first. Not collective.</summary>
public static class Notices
{
    /// <summary>Says that results may be poor, once in a run for each topic.</summary>
    public static void Warn(string topic, string message) => NoticeLog.Current.Once(topic, $"warning: {message}");

    /// <summary>Says what the program did unasked, once in a run for each topic.</summary>
    public static void Note(string topic, string message) => NoticeLog.Current.Once(topic, $"note: {message}");
}

/// <summary>Where one run's remarks go, and the topics that it has had.</summary>
internal sealed class NoticeLog(Action<string> print)
{
    private readonly HashSet<string> topics = [];

    public static NoticeLog Current { get; set; } = new(_ => { });

    public void Once(string topic, string line)
    {
        lock (topics)
        {
            if (topics.Add(topic) && Team.IsRoot)
            {
                print(line);
            }
        }
    }
}
