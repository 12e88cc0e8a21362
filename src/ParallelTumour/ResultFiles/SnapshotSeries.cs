using System.Xml.Linq;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

/// <summary>How many snapshots a folder holds, and how many of them each XDMF file lists.</summary>
internal readonly record struct SnapshotCount(int Files, int Solution, int Boundary);

/// <summary>
/// fields/NNNNNN.h5 and the XDMF files that list them. Each snapshot is a file of its own, and is listed only once it
/// is complete, so a killed job spoils nothing and an open viewer blocks nothing.
/// </summary>
internal sealed class SnapshotSeries(ResultFolder folder, SnapshotFormat format) : IDisposable
{
    private readonly XdmfCollection solution = new(folder, ResultFolder.Solution);
    private readonly XdmfCollection boundary = new(folder, ResultFolder.Boundary);
    private readonly WeakReference<Mesh?> storedMesh = new(null);
    private XElement[] meshElements = [];
    private int files;
    private bool hasFolder;

    public SnapshotCount Count => new(files, solution.Count, boundary.Count);

    /// <summary>Collective.</summary>
    public void Append(double time, Snapshot snapshot)
    {
        if (!hasFolder)
        {
            Together.WriteOnRoot(folder.Path, () => Directory.CreateDirectory(folder[ResultFolder.Fields]));
            hasFolder = true;
        }

        string name = $"{ResultFolder.Fields}/{NumberedFiles.Name(files++)}";
        var writer = new MeshWriter(name, format);
        XElement[] bulk = format.HasMesh ? AddBulk(writer, snapshot) : [];
        XElement[] surface = format.HasSurface ? writer.Add(SurfaceOf(snapshot)) : [];
        DurableFile.WriteHdf5(folder[name], file => writer.WriteTo(file, time));
        if (format.HasMesh)
        {
            solution.Append(time, bulk);
        }

        if (format.HasSurface)
        {
            boundary.Append(time, surface);
        }
    }

    /// <summary>Collective. Keeps the first snapshots of an earlier job, and drops the rest.</summary>
    public void Rewind(SnapshotCount kept)
    {
        files = kept.Files;
        solution.Rewind(kept.Solution);
        boundary.Rewind(kept.Boundary);
        Together.WriteOnRoot(folder[ResultFolder.Fields], () =>
            NumberedFiles.Delete(folder[ResultFolder.Fields], number => number >= files)
        );
    }

    public void Dispose()
    {
        solution.Dispose();
        boundary.Dispose();
    }

    private XElement[] AddBulk(MeshWriter writer, Snapshot snapshot)
    {
        Mesh mesh = snapshot.Mesh;
        if (!storedMesh.TryGetTarget(out Mesh? stored) || stored != mesh)
        {
            meshElements = writer.Add(mesh);
            storedMesh.SetTarget(mesh);
        }

        return [.. meshElements, .. format.Choose(snapshot.Fields).Select(field => writer.Add(mesh, field))];
    }

    private SurfacePart SurfaceOf(Snapshot snapshot) =>
        snapshot.Boundary is { } own ? SurfacePart.Of(own) : Contour.OfTumour(snapshot, format.Tumour!);
}
