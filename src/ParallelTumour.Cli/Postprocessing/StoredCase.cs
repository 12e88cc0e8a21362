using System.Text.Json;
using System.Text.Json.Nodes;
using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>What a result folder's case.toml says about how to read its snapshots. It needs no MPI.</summary>
internal sealed class StoredCase
{
    private readonly CaseTable root;
    private readonly TumourFraction? recorded;

    public StoredCase(string folder)
    {
        string path = Path.Combine(folder, ResultFolder.Case);
        string text = CaseFile.ReadText(path);
        root = new CaseTable(new CaseFile(path, text, []), "", path, CaseSyntax.Parse(text, path));
        recorded = ReadFraction(Path.Combine(folder, ResultFolder.Summary));
        ImageSource[] tumour = ImageOf("initial", "tumour");
        Tumour = tumour.SingleOrDefault();
        Masks = [.. tumour, .. ImageOf("mesh", "organ")];
        Images = [.. Masks, .. root.Table("maps").Keys.SelectMany(name => ImageOf("maps", name))];
    }

    public string Model => root.RawValue("model") as string ?? "";

    public Units Units => Units.Read(root);

    public Symmetry Symmetry => root.Table("mesh").Choice("symmetry", Symmetry.None);

    /// <summary>The tumour fraction above which the model counts a place as tumour.</summary>
    public double Threshold => recorded?.Threshold ?? root.RawValueIn("parameters", "threshold") as double? ?? 0.5;

    /// <summary>Null unless the run started from an image.</summary>
    public ImageSource? Tumour { get; }

    /// <summary>The images of the tumour and of the organ, where the case has them.</summary>
    public IReadOnlyList<ImageSource> Masks { get; }

    /// <summary>The masks, and then the maps.</summary>
    public IReadOnlyList<ImageSource> Images { get; }

    /// <summary>Millimetres in one model length. 1 if the case does not say.</summary>
    public double LengthUnit => Images is [var first, ..] ? first.LengthUnit : Units.Length?.Size ?? 1;

    /// <summary>Where a 2D case lies in its scan, if a mask settled that. It reads the mask again.</summary>
    public Plane? ReadPlane() => Masks is [var first, ..] ? first.ReadAlone(dimension: 2).Plane : null;

    /// <summary>Null for a model without a tumour.</summary>
    public TumourFraction? FractionIn(StoredMesh grid) =>
        (recorded ?? TumourFraction.Unrecorded(Model, name => grid.Field(name) is not null)) is { } fraction
        && (fraction.Field is null || grid.Field(fraction.Field) is not null)
            ? fraction
            : null;

    private static TumourFraction? ReadFraction(string summary)
    {
        try
        {
            return JsonNode
                .Parse(File.ReadAllText(summary))
                ?["tumour"].Deserialize<TumourFraction>(JsonSerializerOptions.Web);
        }
        catch (Exception damage) when (damage is IOException or JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private ImageSource[] ImageOf(string section, string key) =>
        root.Table(section).RawValue(key) is Entries table && table.ContainsKey("image")
            ? [new ImageSource(root, root.Table(section).Table(key))]
            : [];
}
