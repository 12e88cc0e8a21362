namespace ParallelTumour.Interop.Petsc;

/// <summary>
/// Owns a PETSc handle and the callbacks that it may call. Creating and disposing are collective, which is why there is
/// no finaliser.
/// </summary>
internal abstract class PetscObject : IDisposable
{
    private readonly List<Callback> callbacks = [];

    public nint Handle { get; protected set; }

    public void Dispose()
    {
        PetscLibrary.Destroy(Handle);
        Handle = 0;
        callbacks.ForEach(callback => callback.Dispose());
        callbacks.Clear();
    }

    /// <summary>Returns a native callback that lives as long as this object.</summary>
    protected nint Keep(int length, VectorMap map)
    {
        callbacks.Add(new Callback(length, map));
        return callbacks[^1].Pointer;
    }
}
