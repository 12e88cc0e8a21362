namespace ParallelTumour.Interop.Hdf5;

/// <summary>
/// The system read a file without complaint, and its content is wrong. Any other <see cref="IOException"/> says nothing
/// about the file.
/// </summary>
internal sealed class DamagedFileException(string message) : IOException(message);
