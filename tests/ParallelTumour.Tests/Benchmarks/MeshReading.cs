using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>What the checks of a mesh file cost, for scripts/benchmark.</summary>
internal static class MeshReading
{
    /// <summary>The seconds of the whole reading, and of the checks within it. Each is the least of five.</summary>
    public static Dictionary<string, double> Cost(string path)
    {
        SerialMesh mesh = GmshReader.Read(path);
        var conformity = new Conformity(mesh, cell => $"{cell}", problem => new(problem));
        static double Least(Action work) => Enumerable.Range(0, 5).Min(_ => Kernels.Seconds(work));
        return new()
        {
            ["cells"] = mesh.CellCount,
            ["whole"] = Least(() => GmshReader.Read(path)),
            ["checks"] = Least(() => conformity.CheckBoundary(conformity.FindNeighbours(), _ => false)),
        };
    }
}
