using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;
using ParallelTumour.Runtime;

namespace ParallelTumour.Surfaces;

/// <summary>
/// Runs Gmsh as a program, because its licence does not allow linking. Not collective: one rank does it.
/// </summary>
internal static class GmshProgram
{
    private const string Name = "gmsh";

    private static bool hasAnswered;

    /// <summary>The mean measure of the cells that Gmsh makes for this edge length.</summary>
    public static double CellMeasure(int dimension, double size) =>
        dimension == 2 ? Math.Sqrt(3) / 4 * size * size : 0.2 * size * size * size;

    /// <exception cref="InputException">If there is no working Gmsh.</exception>
    public static void Require()
    {
        if (!hasAnswered && InScratchFolder(folder => Run(folder, TimeSpan.FromMinutes(2), "--version")) is { } fault)
        {
            throw new InputException(
                $"the fitted scheme needs the program \"{Name}\" on the PATH, and {fault}. "
                    + "Run scripts/setup or load its module; in 2D, scheme = \"unfitted\" needs none."
                    + MemoryLimit.Remark
            );
        }

        hasAnswered = true;
    }

    /// <summary>Fills a boundary with cells, and keeps its facets as they are.</summary>
    /// <exception cref="SolverException">If Gmsh cannot.</exception>
    public static SerialMesh Fill(Surface boundary, double size) =>
        InScratchFolder(folder =>
        {
            File.WriteAllText(Path.Combine(folder, "tumour.geo"), Script(boundary, size, folder));
            var patience = TimeSpan.FromSeconds(600 + 1e-3 * boundary.Volume / CellMeasure(boundary.Dimension, size));
            if (
                Run(
                    folder,
                    patience,
                    "tumour.geo",
                    $"-{boundary.Dimension}",
                    "-format",
                    "msh22",
                    "-bin",
                    "-v",
                    "2",
                    "-o",
                    "tumour.msh"
                ) is
                { } fault
            )
            {
                throw Failure(fault);
            }

            try
            {
                // Read directly, since it is none of the run's inputs.
                string path = Path.Combine(folder, "tumour.msh");
                SerialMesh mesh = File.Exists(path)
                    ? GmshReader.Read(File.ReadAllBytes(path), path)
                    : throw Failure("it wrote no mesh");
                double volume = Enumerable
                    .Range(0, mesh.CellCount)
                    .Sum(cell => new Simplex(mesh.Points, mesh.Cell(cell)).Measure);
                return Math.Abs(volume - boundary.Volume) < 1e-7 * volume
                    ? mesh
                    : throw Failure("its cells do not fill the boundary");
            }
            catch (InputException unreadable)
            {
                throw Failure(unreadable.Message.TrimEnd('.'));
            }
        });

    private static T InScratchFolder<T>(Func<string, T> work)
    {
        DirectoryInfo? folder = null;
        try
        {
            folder = Directory.CreateTempSubdirectory("tumour-gmsh-");
            return work(folder.FullName);
        }
        catch (Exception refusal) when (refusal is IOException or UnauthorizedAccessException)
        {
            throw new StorageException(
                $"the files for Gmsh could not be written in {Path.GetTempPath()} (set TMPDIR to change "
                    + $"it): {refusal.Message}"
            );
        }
        finally
        {
            folder?.Delete(recursive: true);
        }
    }

    private static SolverException Failure(string fault) => new($"Gmsh could not mesh the tumour: {fault}");

    /// <summary>
    /// Part i of the boundary is loop i + 1, and each piece of the tumour lists its outer loop before its holes.
    /// </summary>
    private static string Script(Surface boundary, double size, string folder)
    {
        var script = new StringBuilder(
            $"Mesh.CharacteristicLengthMax = {size};\nMesh.OptimizeThreshold = 0.45;\nGeometry.AutoCoherence = 0;\n"
        );
        int[] parts = [.. Enumerable.Range(0, boundary.PartVolumes.Length)];
        var facets = Enumerable
            .Range(0, boundary.FacetCount)
            .ToLookup(facet => boundary.PartOf[boundary.Facet(facet)[0]]);
        if (boundary.Dimension == 2)
        {
            script.AppendJoin(
                "",
                boundary.Points.Select((point, i) => $"Point({i + 1}) = {{{point.X}, {point.Y}, {point.Z}}};\n")
            );
            script.AppendJoin(
                "",
                boundary.Corners.Chunk(2).Select((ends, i) => $"Line({i + 1}) = {{{ends[0] + 1}, {ends[1] + 1}}};\n")
            );
            script.Append($"Transfinite Curve{{1:{boundary.FacetCount}}} = 2;\n");
            script.AppendJoin("", parts.Select(part => $"Curve Loop({part + 1}) = {List(facets[part])};\n"));
        }
        else
        {
            File.WriteAllText(Path.Combine(folder, "boundary.msh"), Triangles(boundary));
            script
                .Append("Merge \"boundary.msh\";\n")
                .AppendJoin("", parts.Select(part => $"Surface Loop({part + 1}) = {{{part + 1}}};\n"));
        }

        int[] pieces =
        [
            .. parts.Where(part => boundary.PartVolumes[part] > 0).OrderBy(part => boundary.PartVolumes[part]),
        ];
        var holes = parts
            .Except(pieces)
            .ToLookup(hole =>
                pieces.FirstOrDefault(
                    piece => boundary.Encloses(piece, boundary.Points[Array.IndexOf(boundary.PartOf, hole)]),
                    -1
                )
            );
        string kind = boundary.Dimension == 2 ? "Surface" : "Volume";
        script.AppendJoin(
            "",
            pieces.Select(piece =>
                $"{(boundary.Dimension == 2 ? "Plane " : "")}{kind}({piece + 1}) = {List([piece, .. holes[piece]])};\n"
            )
        );
        return script.Append($"Physical {kind}(1) = {List(pieces)};\n").ToString();

        static string List(IEnumerable<int> items) => $"{{{string.Join(", ", items.Select(item => item + 1))}}}";
    }

    private static string Triangles(Surface boundary) =>
        new StringBuilder($"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{boundary.Points.Length}\n")
            .AppendJoin("", boundary.Points.Select((point, i) => $"{i + 1} {point.X} {point.Y} {point.Z}\n"))
            .Append($"$EndNodes\n$Elements\n{boundary.FacetCount}\n")
            .AppendJoin(
                "",
                boundary
                    .Corners.Chunk(3)
                    .Select((c, i) => $"{i + 1} 2 2 0 {boundary.PartOf[c[0]] + 1} {c[0] + 1} {c[1] + 1} {c[2] + 1}\n")
            )
            .Append("$EndElements\n")
            .ToString();

    /// <summary>Returns what went wrong, or null.</summary>
    private static string? Run(string folder, TimeSpan patience, params string[] arguments)
    {
        var start = new ProcessStartInfo(Name, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A Gmsh built with MPI must not take itself for a rank of this job, and the user's saved options must not
        // change the mesh.
        foreach (string name in start.Environment.Keys.Where(Launcher.MaySet).ToList())
        {
            start.Environment.Remove(name);
        }

        // Open MPI would start a daemon for it, which needs a network of its own choosing.
        start.Environment["OMPI_MCA_ess_singleton_isolated"] = "1";
        start.WorkingDirectory = folder;
        start.Environment["GMSH_HOME"] = folder;
        try
        {
            using Process process = Process.Start(start)!;
            process.StandardInput.Close();
            Task<string> output = process.StandardOutput.ReadToEndAsync();
            Task<string> errors = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(patience))
            {
                process.Kill(entireProcessTree: true);
                return $"it did not finish in {patience.TotalMinutes:F0} minutes";
            }

            string? complaint = (errors.Result + output.Result)
                .Split('\n')
                .FirstOrDefault(line => line.Contains("error", StringComparison.OrdinalIgnoreCase));
            return process.ExitCode == 0
                ? null
                : $"it ended with code {process.ExitCode}{(complaint is null ? "" : $" ({complaint.Trim()})")}";
        }
        catch (Win32Exception)
        {
            return "it was not found";
        }
    }
}
