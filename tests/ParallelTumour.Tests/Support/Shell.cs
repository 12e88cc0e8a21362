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
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // Tests run side by side, so ranks must neither claim cores nor spin on them.
        start.Environment["OMPI_MCA_hwloc_base_binding_policy"] = "none";
        start.Environment["OMPI_MCA_mpi_yield_when_idle"] = "1";
        start.Environment["LD_PRELOAD"] = Path.Combine(Root, "build/native/tests/libtest_yield.so");
        // This guard of the runtime's makes each start a fifth slower.
        start.Environment["DOTNET_EnableWriteXorExecute"] = "0";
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
            Assert.Fail(
                $"{process.StartInfo.FileName} {string.Join(' ', process.StartInfo.ArgumentList)} "
                    + $"hangs.\n{errors.Result}"
            );
        }

        return new Finished(process.ExitCode, output.Result, errors.Result);
    }
}
