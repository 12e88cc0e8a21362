using System.Collections;
using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using System.Text.RegularExpressions;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies;

/// <summary>
/// Starts other programs, as if from the shell that started this one. Make it before MPI starts, which changes the
/// environment.
/// </summary>
internal sealed partial class ChildProcesses(StopSignals signals)
{
    private readonly Dictionary<string, string?> environment = WithoutMpiJob(
        Environment
            .GetEnvironmentVariables()
            .Cast<DictionaryEntry>()
            .ToDictionary(variable => (string)variable.Key, variable => (string?)variable.Value)
    );

    /// <summary>The words that start this program.</summary>
    public static string[] Self =>
        Path.GetFileName(Environment.ProcessPath) == "dotnet"
            ? [Environment.ProcessPath!, Assembly.GetEntryAssembly()!.Location]
            : [Environment.ProcessPath!];

    public bool AreStopping => signals.Received;

    /// <summary>
    /// Runs a command to its end, and returns its exit code. A signal to stop is passed on as SIGUSR1.
    /// </summary>
    /// <param name="print">Gets each line that it prints.</param>
    public int Run(IReadOnlyList<string> command, Action<string> print)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Clear();
        foreach (KeyValuePair<string, string?> variable in environment)
        {
            start.Environment.Add(variable);
        }

        // Open MPI 4 and 5 would refuse more ranks than cores. A study runs them, and says so.
        start.Environment.TryAdd("OMPI_MCA_rmaps_base_oversubscribe", "1");
        start.Environment.TryAdd("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe");
        using Process process = Start(start);
        process.StandardInput.Close();
        var gate = new Lock();
        Task reading = Task.WhenAll(
            Task.Run(() => Pass(process.StandardOutput)),
            Task.Run(() => Pass(process.StandardError))
        );
        for (bool told = false; !process.WaitForExit(TimeSpan.FromSeconds(0.2)); )
        {
            if (signals.Received && !told)
            {
                Signal.Send(process, (int)StopSignals.User1);
                told = true;
            }
        }

        reading.GetAwaiter().GetResult();
        return process.ExitCode;

        void Pass(StreamReader stream)
        {
            while (stream.ReadLine() is { } line)
            {
                lock (gate)
                {
                    print(line);
                }
            }
        }
    }

    /// <summary>
    /// Under mpiexec -n 1 this process is a rank, and its children must not think that they are. The user's own MPI
    /// settings stay.
    /// </summary>
    private static Dictionary<string, string?> WithoutMpiJob(Dictionary<string, string?> variables) =>
        variables.ContainsKey("PMIX_RANK") || variables.ContainsKey("PMI_RANK")
            ? variables.Where(variable => !OfMpiJob().IsMatch(variable.Key)).ToDictionary()
            : variables;

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception failure)
        {
            throw new InputException(
                $"{start.FileName} could not be started: "
                    + $"{new Win32Exception(failure.NativeErrorCode).Message}. Load its module, or add it to the "
                    + "PATH."
            );
        }
    }

    [GeneratedRegex(
        "^(PMIX?_|HYDI_|OMPI_(?!MCA_|ALLOW_)"
            + "|OMPI_MCA_(ess|pmix|initial_wdir|mpi_oversubscribe|shmem_RUNTIME|orte_(?!execute_quiet)))"
    )]
    private static partial Regex OfMpiJob();
}
