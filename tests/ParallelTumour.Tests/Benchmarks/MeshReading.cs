using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>What the checks of a mesh file cost, for scripts/benchmark.</summary>
internal static class MeshReading
{
    /// <summary>The seconds of the whole reading, and of the checks within it.</summary>
    public static Dictionary<string, double> Cost(string path)
    {
        SerialMesh mesh = GmshReader.Read(path);
        var conformity = new Conformity(mesh, cell => $"{cell}", problem => new(problem));
        return new()
        {
            ["cells"] = mesh.CellCount,
            ["whole"] = Kernels.Seconds(() => GmshReader.Read(path)),
            ["checks"] = Kernels.Seconds(() => conformity.CheckBoundary(conformity.FindNeighbours(), _ => false)),
        };
    }
}
