using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Serving;

/// <summary>
/// The ranks' connection to their caller, through a socket file that rank 0 alone opens. A message is a JSON object,
/// after its length in four bytes. An array follows its message as raw 8-byte numbers, in the order of the ranks. All
/// are in the machine's byte order. The other end is python/src/paralleltumour/_channel.py.
/// </summary>
internal sealed class Channel : IDisposable
{
    /// <summary>The most numbers that rank 0 holds of another rank's at a time.</summary>
    private const int Block = 1 << 20;

    private static readonly Peers Nobody = new([], [0]);

    private static readonly JsonSerializerOptions WithNaN = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private readonly NetworkStream? stream;

    /// <summary>Collective.</summary>
    public Channel(string path) => stream = Together.OnRoot(() => Connect(path));

    /// <summary>Collective. The next request, on every rank; or null once the caller has hung up.</summary>
    public JsonNode? Receive()
    {
        byte[] text = [];
        Span<byte> length = stackalloc byte[sizeof(int)];
        if (stream?.ReadAtLeast(length, length.Length, throwOnEndOfStream: false) == length.Length)
        {
            text = new byte[BitConverter.ToInt32(length)];
            stream.ReadExactly(text);
        }

        Idle.Barrier();
        text = Team.Broadcast<byte>(text);
        return text.Length == 0 ? null : JsonNode.Parse(text);
    }

    /// <summary>Sends rank 0's message. Not collective.</summary>
    public void Send(JsonObject message)
    {
        if (stream is not null)
        {
            byte[] text = JsonSerializer.SerializeToUtf8Bytes(message, WithNaN);
            stream.Write([.. BitConverter.GetBytes(text.Length), .. text]);
        }
    }

    /// <summary>Collective. Sends the rows of all ranks as one array.</summary>
    /// <typeparam name="T">double or long.</typeparam>
    public void SendArray<T>(ReadOnlySpan<T> own, int width)
        where T : unmanaged
    {
        int[] lengths = Team.AllGather([own.Length]);
        Send(
            new()
            {
                ["array"] = typeof(T) == typeof(double) ? "float64" : "int64",
                ["shape"] = new JsonArray(lengths.Sum(length => (long)length) / width, width),
            }
        );
        stream?.Write(MemoryMarshal.AsBytes(own));
        T[] buffer = [];
        foreach ((int rank, int start, int count) in Blocks(lengths))
        {
            if (stream is null)
            {
                Peers.Exchange(Peer(0, count), own.Slice(start, count), Nobody, []);
                continue;
            }

            buffer = buffer.Length < count ? new T[count] : buffer;
            Peers.Exchange(Nobody, [], Peer(rank, count), buffer.AsSpan());
            stream.Write(MemoryMarshal.AsBytes(buffer.AsSpan(0, count)));
        }
    }

    /// <summary>Collective. Asks the caller for its array, and returns this rank's part.</summary>
    public double[] ReceiveArray(int length)
    {
        int[] lengths = Team.AllGather([length]);
        double[] own = new double[length];
        Send(new() { ["ready"] = true });
        stream?.ReadExactly(MemoryMarshal.AsBytes(own.AsSpan()));
        double[] buffer = [];
        foreach ((int rank, int start, int count) in Blocks(lengths))
        {
            if (stream is null)
            {
                Peers.Exchange(Nobody, [], Peer(0, count), own.AsSpan(start, count));
                continue;
            }

            buffer = buffer.Length < count ? new double[count] : buffer;
            stream.ReadExactly(MemoryMarshal.AsBytes(buffer.AsSpan(0, count)));
            Peers.Exchange<double>(Peer(rank, count), buffer, Nobody, []);
        }

        return own;
    }

    public void Dispose() => stream?.Dispose();

    private static NetworkStream Connect(string path)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            socket.Connect(new UnixDomainSocketEndPoint(path));
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception refusal) when (refusal is SocketException or ArgumentException)
        {
            socket.Dispose();
            throw new InputException(
                $"rank 0, on {Environment.MachineName}, cannot reach the socket file {path}. It must run on the same "
                    + "machine as Python, so start Python within the job."
            );
        }
    }

    private static Peers Peer(int rank, int count) => new([rank], [0, count]);

    /// <summary>The pieces in which the other ranks' parts travel: all on rank 0, and elsewhere a rank's own.</summary>
    private static IEnumerable<(int Rank, int Start, int Count)> Blocks(int[] lengths) =>
        from rank in Team.IsRoot ? Enumerable.Range(1, Team.Size - 1) : [Team.Rank]
        from block in Enumerable.Range(0, (lengths[rank] + Block - 1) / Block)
        select (rank, block * Block, Math.Min(Block, lengths[rank] - block * Block));
}
