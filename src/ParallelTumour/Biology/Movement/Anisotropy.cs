using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// A species' anisotropy A: a map of tensors, or a matrix of expressions. In d dimensions it multiplies the diffusion
/// by d Aᵖ/trace(Aᵖ), whose mean eigenvalue is 1. Where A is 0, as beyond an image, the diffusion is isotropic.
/// </summary>
internal sealed class Anisotropy
{
    private const string Key = "anisotropy";

    // Entries that were typed with four digits still make a symmetric, semi-definite matrix.
    private const double Slack = 1e-4;

    private readonly CaseTable section;
    private readonly TensorMap? map;
    private readonly double power;
    private readonly int size;

    public Anisotropy(CaseTable section)
    {
        this.section = section;
        power = section.Number("anisotropy_power", Bound.Between(0, 100), 1);
        object? given = section.Value(Key, "the name of a map of tensors, or a square matrix by its rows", IsSound);
        if (given is object[] rows)
        {
            size = rows.Length;
            Entries =
            [
                .. rows.SelectMany(row => (object[])row, (_, entry) => new Coefficient(section, Key, Bound.Any, entry)),
            ];
            return;
        }

        map = Microenvironment.Of(section).Map(Spelling.Normal((string)given!))?.Tensors
            ?? throw section.Error(Key, $"there is no map of tensors named {Entry.Format(given!)} under [maps].");

        static bool IsSound(object value) =>
            value is string
            || (value is object[] { Length: >= 1 and <= 3 } rows && rows.All(row => IsRow(row, rows.Length)));
        static bool IsRow(object row, int length) =>
            row is object[] entries
            && entries.Length == length
            && entries.All(entry => Coefficient.Accepts(Bound.Any, entry));
    }

    /// <summary>Row after row; none for a map.</summary>
    public Coefficient[] Entries { get; } = [];

    public bool Changes => Array.Exists(Entries, entry => entry.Changes);

    /// <summary>Collective. The factor on the diffusion at each vertex, ghosts included.</summary>
    public SymmetricTensor[] AtVertices(Mesh mesh, double[][] state)
    {
        if (map is null && size != mesh.Dimension)
        {
            throw section.Error(
                Key,
                $"expected {mesh.Dimension} rows of {mesh.Dimension} for this mesh, found {size}."
            );
        }

        double[][] parts =
        [
            .. Enumerable
                .Range(0, SymmetricTensor.Components)
                .Select(_ => new double[map is null ? 0 : mesh.VertexCount]),
        ];
        map?.Sample(mesh.Points, mesh.Dimension, parts);
        Array.ForEach(Entries, entry => entry.Estimate(state));
        var tensors = new SymmetricTensor[mesh.VertexCount];
        Together.Try(() =>
        {
            SymmetricTensor? last = null;
            for (int i = 0; i < tensors.Length; i++)
            {
                SymmetricTensor given = map is null
                    ? Typed(mesh, i)
                    : new(parts[0][i], parts[1][i], parts[2][i], parts[3][i], parts[4][i], parts[5][i]);
                tensors[i] = given == last ? tensors[i - 1] : Normalised(given, mesh, i);
                last = given;
            }
        });
        return tensors;
    }

    private SymmetricTensor Typed(Mesh mesh, int vertex)
    {
        double At(int row, int column) => Math.Max(row, column) < size ? Entries[row * size + column][vertex] : 0;
        var upper = new SymmetricTensor(At(0, 0), At(0, 1), At(0, 2), At(1, 1), At(1, 2), At(2, 2));
        double skew = Math.Abs(At(1, 0) - upper.XY) + Math.Abs(At(2, 0) - upper.XZ) + Math.Abs(At(2, 1) - upper.YZ);
        return skew <= Slack * Math.Abs(upper.Trace)
            ? upper
            : throw section.Error(Key, $"the matrix is not symmetric at {mesh.Position(vertex)}.");
    }

    private SymmetricTensor Normalised(SymmetricTensor given, Mesh mesh, int vertex)
    {
        var identity = new SymmetricTensor(1, 0, 0, 1, 0, 1);
        if (given == default)
        {
            return identity;
        }

        if (map is null && !(given + Slack * Math.Abs(given.Trace) * identity).IsPositiveDefinite)
        {
            throw section.Error(
                Key,
                $"the matrix is not positive semi-definite: at {mesh.Position(vertex)} it has the eigenvalue "
                    + $"{given.Eigenpairs()[0].Value:G4}."
            );
        }

        SymmetricTensor raised = power == 1 ? given : Raised(given);
        return power == 0 ? identity : mesh.Dimension / raised.Trace * raised;
    }

    private SymmetricTensor Raised(SymmetricTensor tensor)
    {
        (double Value, Point Direction)[] pairs = tensor.Eigenpairs();
        double Power(int at) => Math.Pow(Math.Max(0, pairs[at].Value / pairs[2].Value), power);
        return new SymmetricTensor(Power(0), 0, 0, Power(1), 0, Power(2)).OutOf(
            new AffineMap(default, pairs[0].Direction, pairs[1].Direction, pairs[2].Direction)
        );
    }
}
