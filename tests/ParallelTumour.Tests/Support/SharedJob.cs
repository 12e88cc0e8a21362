using System.Collections.Concurrent;
using System.Diagnostics;
using System.IO.Pipes;
using System.Text.Json;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tests.Support;

/// <summary>
/// An MPI job that stays up from one test to the next, so that a small scenario can be a test of its own without paying
/// for a start of MPI and the compiler. A failure ends the job, and the next test starts another. A test that needs a
/// fresh process, for its signals, limits or peak memory, uses <see cref="Ranks"/>.
/// </summary>
internal sealed class SharedJob : IDisposable
{
    // Each worker has its own jobs, since they are pinned to its core.
    private static readonly ConcurrentDictionary<(string Worker, int Ranks), SharedJob> Idle = [];

    private readonly NamedPipeServerStream[] pipes;
    private readonly Process process;
    private readonly Task<string> errors;

    static SharedJob() =>
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Array.ForEach([.. Idle.Values], job => job.Dispose());

    private SharedJob(int ranks)
    {
        string name = $"tumour-test-{Guid.NewGuid():N}";
        pipes =
        [
            .. Enumerable.Range(0, ranks).Select(_ => new NamedPipeServerStream(name, PipeDirection.InOut, ranks)),
        ];
        process = Shell.Start("mpiexec", Ranks.CommandLine(ranks, Serve, name));
        errors = process.StandardError.ReadToEndAsync();
        _ = process.StandardOutput.ReadToEndAsync();
    }

    /// <summary>Lines that a rank adds to the output of its test. Rank 0's are shown.</summary>
    public static List<string> Report { get; } = [];

    /// <summary>
    /// Runs a static method or static lambda on every rank, and fails if any throws. Arguments travel as JSON. It
    /// starts with fresh counters and PETSc options, and its notices go to <see cref="TestCases.Heard"/>.
    /// </summary>
    public static void Run(int ranks, Delegate body, params object[] arguments) =>
        RunIn(Environment.CurrentDirectory, ranks, body, arguments);

    /// <summary>The same, in a working folder.</summary>
    public static void RunIn(string folder, int ranks, Delegate body, params object[] arguments)
    {
        (string, int) key = (TestContext.CurrentContext.WorkerId, ranks);
        SharedJob job = Idle.TryRemove(key, out SharedJob idle) ? idle : new SharedJob(ranks);
        if (job.Answer([folder, .. Ranks.Words(body, arguments)]) is { } report)
        {
            Array.ForEach(report, TestContext.Out.WriteLine);
            Idle[key] = job;
            return;
        }

        job.Dispose();
        Assert.Fail($"The job has failed, or hangs.\n{job.errors.Result}");
    }

    /// <summary>The ranks end when their pipes close.</summary>
    public void Dispose()
    {
        Array.ForEach(pipes, pipe => pipe.Dispose());
        if (!process.WaitForExit(TimeSpan.FromSeconds(30)))
        {
            process.Kill(entireProcessTree: true);
        }
    }

    /// <summary>Each rank waits on a pipe of its own, because waiting in MPI would keep a core busy.</summary>
    private static void Serve(string name)
    {
        using var pipe = new NamedPipeClientStream(name);
        pipe.Connect();
        using var calls = new StreamReader(pipe);
        while (calls.ReadLine() is { } call)
        {
            string[] words = JsonSerializer.Deserialize<string[]>(call);
            Environment.CurrentDirectory = words[0];
            TestCases.Heard.Clear();
            Report.Clear();
            var profile = new Profile(Stopwatch.GetTimestamp());
            using (new RunContext(MpiLibrary.World, profile, new NoticeLog(TestCases.Heard.Add), new PetscOptions([])))
            {
                Ranks.Call(words[1..]);
            }

            Team.Barrier();
            pipe.Write(Line(Team.IsRoot ? Report : []));
        }
    }

    private static byte[] Line(IEnumerable<string> words) =>
        [.. JsonSerializer.SerializeToUtf8Bytes(words), (byte)'\n'];

    /// <summary>Throws if the rank ends before it answers.</summary>
    private static async Task<string[]> Ask(NamedPipeServerStream pipe, string[] call)
    {
        if (!pipe.IsConnected)
        {
            await pipe.WaitForConnectionAsync();
        }

        await pipe.WriteAsync(Line(call));
        using var reader = new StreamReader(pipe, leaveOpen: true);
        return JsonSerializer.Deserialize<string[]>(await reader.ReadLineAsync());
    }

    /// <summary>The ranks' report, or null unless all of them complete the call.</summary>
    private string[] Answer(string[] call)
    {
        Task<string[][]> reports = Task.WhenAll(pipes.Select(pipe => Ask(pipe, call)));
        Task.WaitAny([reports, errors], TimeSpan.FromMinutes(8));
        return reports.IsCompletedSuccessfully ? [.. reports.Result.SelectMany(lines => lines)] : null;
    }
}
