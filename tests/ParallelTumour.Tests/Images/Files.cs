namespace ParallelTumour.Tests.Images;

internal static class Files
{
    /// <summary>Hands over the path of a file with these bytes, whose name says nothing of its format.</summary>
    public static T With<T>(byte[] bytes, Func<string, T> use)
    {
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(path, bytes);
            return use(path);
        }
        finally
        {
            File.Delete(path);
        }
    }
}
