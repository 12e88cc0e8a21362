using System.Runtime.InteropServices;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Metis;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;

namespace ParallelTumour.Interop;

/// <summary>A native library refused a call.</summary>
internal sealed class NativeException(string message) : Exception(message);

/// <summary>Loads, starts and stops MPI and PETSc, once in a process.</summary>
internal static partial class NativeStack
{
    public const string Library = "tumour_native";

    private static bool loaded;

    public static IReadOnlyDictionary<string, string> Versions
    {
        get
        {
            Load();
            return new Dictionary<string, string>
            {
                ["mpi"] = Marshal
                    .PtrToStringUTF8(tn_mpi_version())!
                    .Split(',', '\n')[0]
                    .Replace("Version:\t", "")
                    .Trim(),
                ["petsc"] = Dotted(PetscLibrary.Version),
                ["metis"] = Dotted(GraphPartitioner.Version),
                ["hdf5"] = Dotted(Hdf5File.Version),
                ["dotnet"] = Environment.Version.ToString(),
            };
        }
    }

    /// <summary>Collective.</summary>
    public static void Start(IReadOnlyList<string> petscOptions)
    {
        Load();

        // Under plain srun there is no server to join, and Open MPI would abort. Told of no step, it starts alone, and
        // the program can run or explain.
        if (
            !IsSet("PMIX_RANK")
            && !IsSet("PMI_RANK")
            && IsSet("SLURM_STEP_ID")
            && Versions["mpi"].StartsWith("Open MPI", StringComparison.Ordinal)
        )
        {
            _ = unsetenv("SLURM_STEP_ID");
        }

        MpiLibrary.Start();
        PetscLibrary.Start(petscOptions);
    }

    /// <summary>Collective.</summary>
    public static void Stop()
    {
        PetscLibrary.Stop();
        MpiLibrary.Stop();
    }

    /// <summary>Makes the libraries usable without starting MPI, as reading HDF5 needs. Not collective.</summary>
    public static void Load()
    {
        if (loaded)
        {
            return;
        }

        // The libraries read these as they load. The ranks already fill the cores, and file locks fail on Lustre and
        // NFS.
        SetDefault("OMP_NUM_THREADS", "1");
        SetDefault("OPENBLAS_NUM_THREADS", "1");
        SetDefault("HDF5_USE_FILE_LOCKING", "FALSE");

        if (tn_export_symbols() != 0)
        {
            throw new NativeException("The MPI library could not be made visible to its adapter.");
        }

        nint adapter = NativeLibrary.Load("tumour_mpi", typeof(NativeStack).Assembly, null);
        NativeLibrary.SetDllImportResolver(typeof(MPI.Unsafe).Assembly, (_, _, _) => adapter);
        loaded = true;
    }

    private static string Dotted(int version) => $"{version / 10000}.{version / 100 % 100}.{version % 100}";

    private static bool IsSet(string name) => Environment.GetEnvironmentVariable(name) is not null;

    private static void SetDefault(string name, string value) => _ = setenv(name, value, overwrite: 0);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int setenv(string name, string value, int overwrite);

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int unsetenv(string name);

    [LibraryImport(Library)]
    private static partial int tn_export_symbols();

    [LibraryImport(Library)]
    private static partial nint tn_mpi_version();
}
