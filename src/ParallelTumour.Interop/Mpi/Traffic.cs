using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Mpi;

/// <summary>What one rank has sent. Unlike times, these counts do not depend on the machine.</summary>
/// <param name="Messages">To single ranks.</param>
/// <param name="Bytes">In those messages, and given to the calls of <see cref="Team"/>.</param>
/// <param name="Reductions">Calls in which all ranks take part.</param>
internal readonly partial record struct Traffic(double Messages, double Bytes, double Reductions)
{
    private static Traffic own;

    /// <summary>By PETSc and <see cref="Team"/>, since the start. Not collective.</summary>
    public static Traffic SoFar
    {
        get
        {
            Span<double> petsc = stackalloc double[3];
            tn_traffic(petsc);
            return own + new Traffic(petsc[0], petsc[1], petsc[2]);
        }
    }

    public static Traffic operator +(Traffic a, Traffic b) =>
        new(a.Messages + b.Messages, a.Bytes + b.Bytes, a.Reductions + b.Reductions);

    public static Traffic operator -(Traffic a, Traffic b) =>
        new(a.Messages - b.Messages, a.Bytes - b.Bytes, a.Reductions - b.Reductions);

    internal static void Count(int messages, double bytes, int reductions) =>
        own += Team.Size > 1 ? new Traffic(messages, bytes, reductions) : default;

    [LibraryImport(NativeStack.Library)]
    private static partial void tn_traffic(Span<double> counts);
}
