using System.Text;
using CsCheck;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tests.Support;

/// <summary>The property that every reader has: whatever the input, it gives a result or a clear error.</summary>
internal static class Damage
{
    /// <summary>The same values in every run.</summary>
    public static IEnumerable<T> Seeded<T>(this Gen<T> generator, int count)
    {
        var random = new PCG(1, 2024);
        return Enumerable.Range(0, count).Select(_ => generator.Generate(random, null, out Size _));
    }

    /// <summary>A sound file, cut short or with up to three spans changed, dropped or repeated.</summary>
    /// <param name="reach">How far into the file the changes may start.</param>
    public static Gen<byte[]> Of(byte[] sound, int reach = int.MaxValue)
    {
        Gen<byte[]> filling = Gen.OneOf(
            Gen.Byte.Array[0, 4],
            Gen.OneOf("0", "-1", "7", "2147483647", "99999999999999999999", "nan", "1e999", "\n", " ", "\"", "[", "$")
                .Select(Encoding.ASCII.GetBytes),
            Gen.OneOf(0, -1, int.MaxValue, int.MinValue, short.MaxValue, 0x7f800000).Select(BitConverter.GetBytes),
            Gen.Select(Gen.Int[0, sound.Length - 1], Gen.Int[1, 40], (start, length) =>
                sound[start..Math.Min(start + length, sound.Length)]
            )
        );
        Gen<byte[]> changed = Gen.Select(Gen.Int[0, Math.Min(reach, sound.Length) - 1], filling, Gen.Int[0, 3])
            .Array[1, 3]
            .Select(edits =>
                edits.Aggregate(sound, (bytes, edit) =>
                    [
                        .. bytes.Take(edit.Item1),
                        .. edit.Item2,
                        .. bytes.Skip(edit.Item1 + (edit.Item3 < 2 ? edit.Item2.Length : edit.Item3 - 2)),
                    ]
                )
            );
        return Gen.Frequency((9, changed), (1, Gen.Int[0, sound.Length - 1].Select(length => sound[..length])));
    }

    /// <summary>
    /// Fails on any other exception, on a message that does not say where, and on a large allocation.
    /// </summary>
    public static void IsReadOrRefused(IEnumerable<byte[]> inputs, string origin, Action<byte[]> read)
    {
        int accepted = 0;
        int refused = 0;
        foreach (byte[] input in inputs)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read(input);
                accepted++;
            }
            catch (InputException fault)
                when (fault.Message.StartsWith(origin, StringComparison.Ordinal) && fault.Message.Length < 1000)
            {
                refused++;
            }
            catch (Exception fault)
            {
                Assert.Fail(
                    $"Input {accepted + refused}: "
                        + $"{fault}\n{Encoding.Latin1.GetString(input.AsSpan(0, Math.Min(input.Length, 600)))}"
                );
            }

            Assert.That(
                GC.GetAllocatedBytesForCurrentThread() - before,
                Is.LessThan(50_000_000),
                $"input {accepted + refused}"
            );
        }

        Assert.That(
            accepted,
            Is.Positive,
            "Harmless damage must get through, or the reader's later stages go untested."
        );
        Assert.That(refused, Is.Positive);
    }
}
