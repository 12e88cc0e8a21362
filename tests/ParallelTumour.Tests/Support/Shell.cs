using System.Diagnostics;

namespace ParallelTumour.Tests.Support;

internal sealed record Finished(int ExitCode, string Output, string Errors);

internal static class Shell
{
    /// <summary>The checkout that these tests were built from.</summary>
    public static string Root { get; } = Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "../../../../.."));

    /// <summary>The executable of a project of the solution.</summary>
    public static string Built(string project) => Path.Combine(Root, "build/dotnet/bin", project, "release", project);

    /// <summary>Runs a program to its end. One that hangs fails the test.</summary>
    public static Finished Run(
        string program,
        IEnumerable<string> arguments,
        string folder = "",
        Dictionary<string, string> environment = null
    )
    {
        using Process process = Start(program, arguments, folder, environment);
        return Finish(process);
    }

    public static Process Start(
        string program,
        IEnumerable<string> arguments,
        string folder = "",
        Dictionary<string, string> environment = null
    )
    {
        var start = new ProcessStartInfo("taskset", ["--cpu-list", $"{CoreOfThisWorker()}", program, .. arguments])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A test's ranks share its worker's core, so one that waits must yield.
        start.Environment["OMPI_MCA_hwloc_base_binding_policy"] = "none";
        start.Environment["OMPI_MCA_mpi_yield_when_idle"] = "1";

        // Most runs are short, so the runtime need not guard its code, nor optimise what runs once.
        start.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        start.Environment["DOTNET_TieredCompilation"] = "1";
        start.Environment["DOTNET_TC_CallCounting"] = "0";

        // Open MPI would idle for a second after each failure, start a daemon for a lone rank, and look for GPUs.
        start.Environment["OMPI_MCA_odls_base_sigkill_timeout"] = "0";
        start.Environment["OMPI_MCA_ess_singleton_isolated"] = "1";
        start.Environment["HWLOC_PLUGINS_PATH"] = "/dev/null";
        foreach ((string name, string value) in environment ?? [])
        {
            start.Environment[name] = value;
        }

        Process process = Process.Start(start);
        process.StandardInput.Close();
        return process;
    }

    public static Finished Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> errors = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(TimeSpan.FromMinutes(8)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{string.Join(' ', process.StartInfo.ArgumentList.Skip(2))} hangs.\n{errors.Result}");
        }

        return new Finished(process.ExitCode, output.Result, errors.Result);
    }

    /// <summary>
    /// With a core to themselves, a test's ranks hand it straight to each other. If they shared it with another test,
    /// every message would wait for that one's time slice.
    /// </summary>
    private static int CoreOfThisWorker()
    {
        using Process self = Process.GetCurrentProcess();
        long allowed = OperatingSystem.IsLinux() ? self.ProcessorAffinity : 1;
        int[] cores = [.. Enumerable.Range(0, 64).Where(core => ((allowed >> core) & 1) == 1)];
        int worker = int.TryParse(TestContext.CurrentContext.WorkerId?.Split('#')[^1], out int number) ? number : 0;
        return cores[worker % cores.Length];
    }
}
