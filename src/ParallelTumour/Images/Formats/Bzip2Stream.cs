using ICSharpCode.SharpZipLib.BZip2;

namespace ParallelTumour.Images.Formats;

/// <summary>
/// SharpZipLib's reader of bzip2, which on damaged data may throw anything, made to fail as gzip's does.
/// </summary>
internal sealed class Bzip2Stream(Stream packed) : Stream
{
    private BZip2InputStream? unpacked;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        try
        {
            return (unpacked ??= new BZip2InputStream(packed)).Read(buffer, offset, count);
        }
        catch (Exception fault) when (fault is not (IOException or OutOfMemoryException))
        {
            throw new InvalidDataException();
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        unpacked?.Dispose();
        base.Dispose(disposing);
    }
}
