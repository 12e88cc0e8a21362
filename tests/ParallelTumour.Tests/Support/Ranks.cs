using System.Globalization;
using System.Reflection;
using System.Text.Json;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tests.Support;

/// <summary>Runs part of a test on real MPI ranks, by starting this assembly under mpiexec.</summary>
internal static class Ranks
{
    private const string Marker = "result: ";

    private static readonly JsonSerializerOptions Json = new()
    {
        IncludeFields = true,
        NumberHandling = System.Text.Json.Serialization.JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>
    /// Runs a static method or static lambda on every rank, and fails if any throws. Arguments travel as JSON.
    /// </summary>
    public static void Run(int ranks, Delegate body, params object[] arguments) => Run<object>(ranks, body, arguments);

    /// <summary>The same, returning what rank 0 returned.</summary>
    public static T Run<T>(int ranks, Delegate body, params object[] arguments)
    {
        Finished finished = Start(ranks, body, arguments);
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        return JsonSerializer.Deserialize<T>(
            finished.Output[(finished.Output.LastIndexOf(Marker, StringComparison.Ordinal) + Marker.Length)..],
            Json
        );
    }

    /// <summary>For jobs that are meant to fail.</summary>
    public static Finished Start(int ranks, Delegate body, params object[] arguments) =>
        Shell.Run("mpiexec", CommandLine(ranks, body, arguments));

    /// <summary>What mpiexec is given to run a method.</summary>
    public static string[] CommandLine(int ranks, Delegate body, params object[] arguments) =>
        ["-n", $"{ranks}", Path.ChangeExtension(typeof(Ranks).Assembly.Location, null), .. Words(body, arguments)];

    /// <summary>A call, as <see cref="Call"/> takes it in another process.</summary>
    public static string[] Words(Delegate body, object[] arguments) =>
        [$"{body.Method.MetadataToken}", .. arguments.Select(argument => JsonSerializer.Serialize(argument, Json))];

    /// <summary>The first word is a method's token, or CLASS.METHOD in <see cref="Benchmarks"/>.</summary>
    public static object Call(string[] words)
    {
        MethodBase method = words[0].Split('.') is [var type, var name]
            ? Type.GetType($"{typeof(Benchmarks.Kernels).Namespace}.{type}").GetMethod(name)
            : typeof(Ranks).Module.ResolveMethod(int.Parse(words[0], CultureInfo.InvariantCulture));
        object[] values =
        [
            .. method
                .GetParameters()
                .Zip(words[1..], (parameter, text) => JsonSerializer.Deserialize(text, parameter.ParameterType, Json)),
        ];
        object target = method.IsStatic ? null : Activator.CreateInstance(method.DeclaringType);
        return method.Invoke(target, BindingFlags.DoNotWrapExceptions, null, values, null);
    }

    private static int Main(string[] arguments) =>
        Job.Run(
            [],
            () =>
            {
                object result = Call(arguments);
                Team.Barrier();
                StandardStream.Output.Write(Team.IsRoot ? Marker + JsonSerializer.Serialize(result, Json) : "");
                return 0;
            },
            message => StandardStream.Error.Write(message + "\n")
        );
}
