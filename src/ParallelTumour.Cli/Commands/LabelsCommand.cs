using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;

namespace ParallelTumour.Cli.Commands;

internal static class LabelsCommand
{
    public static Command Create()
    {
        var image = new Argument<string>("IMAGE")
        {
            Description = "A segmentation, a dose or tensors, in any format that a case takes.",
        };
        var output = new Option<string>("--output")
        {
            Description = "Write the table here instead of printing it.",
            HelpName = "FILE.csv",
        };
        Option<double[]> spacing = Spacing();
        var convention = new Option<string>("--convention")
        {
            Description = "The order and axes of a tensor's six volumes, if the file does not say.",
        };
        convention.AcceptOnlyFromAmong([.. TensorLayout.Conventions]);
        var space = new Option<string>("--space") { Description = "Which way an STL surface's axes point." };
        space.AcceptOnlyFromAmong([.. StlReader.Spaces]);
        var command = new Command("labels", "List an image's labels, with their volumes and centroids in millimetres.")
        {
            image,
            output,
            spacing,
            convention,
            space,
        };
        command.SetAction(parsed =>
            Invocation.Alone(() =>
                List(
                    ImageFile.Open(
                        parsed.GetRequiredValue(image),
                        parsed.GetValue(spacing) is [_, ..] steps ? steps : null,
                        parsed.GetValue(space)
                    ),
                    parsed.GetValue(convention),
                    parsed.GetValue(output)
                )
            )
        );
        return command;
    }

    /// <summary>Empty unless it is given.</summary>
    public static Option<double[]> Spacing() =>
        new("--spacing")
        {
            Description = "Millimetres from voxel to voxel: one number, or one for each axis, as in 0.5,0.5,2.",
            HelpName = "MM",
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = ParseSpacing,
        };

    private static double[] ParseSpacing(ArgumentResult given)
    {
        string text = given.Tokens[0].Value;
        double[] steps =
        [
            .. text.Trim('[', ']').Split(',').Select(word => double.TryParse(word, out double step) ? step : 0),
        ];
        if (steps.Length > 3 || !steps.All(step => step is > 1e-9 and < 1e9))
        {
            given.AddError($"--spacing: expected one to three numbers above 0, as in 0.5,0.5,2; found \"{text}\".");
        }

        return steps;
    }

    private static void List(Image image, string? convention, string? output)
    {
        string[] lines =
            image.HoldsTensors || convention is not null
                ? Properties(ImageSummary.OfTensors(image, convention, "--convention"))
            : image.Dose is { } dose ? Properties(ImageSummary.OfDose(image, dose))
            : Labels(image);
        if (output is null)
        {
            Array.ForEach(lines, Terminal.Say);
        }
        else
        {
            OutputFile.Write(output, inputs: [image.Path], file =>
                file.Write(Encoding.UTF8.GetBytes(string.Join('\n', lines) + '\n'))
            );
        }
    }

    private static string[] Properties(IEnumerable<(string Name, object Value)> rows) =>
        [
            "property,value",
            .. rows.Select(row => Csv.Line([row.Name, row.Value is double number ? Rounded(number) : row.Value])),
        ];

    private static string[] Labels(Image image)
    {
        if (image.Lattice.IsFlat)
        {
            Notices.Note("area", $"{image.Path} is a single layer, so volume is an area.");
        }

        return
        [
            "label,name,volume,centroid_x,centroid_y,centroid_z",
            .. LabelTable
                .Of(image)
                .Select(row =>
                    Csv.Line([
                        row.Segment.Label,
                        row.Segment.Name,
                        Rounded(row.Volume),
                        .. Enumerable.Range(0, 3).Select(axis => (object)Rounded(row.Centroid[axis])),
                    ])
                ),
        ];
    }

    /// <summary>Seven digits are all that a scan's geometry has.</summary>
    private static double Rounded(double value) => double.Parse($"{value:G7}") + 0;
}
