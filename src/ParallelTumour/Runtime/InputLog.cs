using System.Security.Cryptography;
using System.Text;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Runtime;

/// <summary>
/// The SHA-256 of every file that rank 0 reads through <see cref="InputFile"/>, and of every folder's list of names,
/// from when this is made until it is disposed. Without a log, nothing is hashed. Not collective.
/// </summary>
internal sealed class InputLog : IDisposable
{
    [ThreadStatic]
    private static InputLog? innermost;

    private readonly InputLog? outer = innermost;
    private readonly Dictionary<string, string> digests = [];

    public InputLog() => innermost = this;

    /// <summary>By full path, as each was when it was first read.</summary>
    public IReadOnlyDictionary<string, string> Digests => digests;

    /// <summary>Enters a file or folder in every log that is open.</summary>
    public static void Note(string path)
    {
        for (InputLog? log = Team.IsRoot ? innermost : null; log is not null; log = log.outer)
        {
            log.Add(path);
        }
    }

    /// <summary>Enters a file or folder, and returns its digest; or null if there is none, or only a pipe.</summary>
    public string? Add(string path)
    {
        path = Path.GetFullPath(path);
        if (!digests.ContainsKey(path) && Hash(path) is { } hash)
        {
            digests[path] = Convert.ToHexStringLower(hash);
        }

        return digests.GetValueOrDefault(path);
    }

    public void Dispose() => innermost = outer;

    private static byte[]? Hash(string path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                IEnumerable<string?> names = InputFile.Within(path).Select(Path.GetFileName);
                return SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('/', names)));
            }

            // Pipes and devices have no length. They would be used up, or never end.
            if (!File.Exists(path) || InputFile.Target(path) is not { Exists: true, Length: > 0 })
            {
                return null;
            }

            using FileStream file = File.OpenRead(path);
            return SHA256.HashData(file);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be read: {exception.Message}");
        }
    }
}
