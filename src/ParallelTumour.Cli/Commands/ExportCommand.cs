using System.CommandLine;
using ParallelTumour.Cli.Exports;
using ParallelTumour.Cli.Postprocessing;

namespace ParallelTumour.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "A result folder. Its run may still be going." };
        var field = new Option<string>("--field")
        {
            Description = "A field of the snapshots, or tumour, the tumour fraction.",
            HelpName = "NAME",
            DefaultValueFactory = _ => Quantity.Tumour,
        };
        var time = new Option<double?>("--time")
        {
            Description = "That of a snapshot. By default, the last.",
            HelpName = "T",
        };
        var like = new Option<string>("--like")
        {
            Description =
                "Take this image's voxels and orientation. By default, the voxels fill the box around the mesh.",
            HelpName = "IMAGE",
        };
        var above = new Option<double?>("--above")
        {
            Description = "Write the mask, or the surface, of where the field exceeds this.",
            HelpName = "VALUE",
        };
        var volume = new Option<double?>("--volume")
        {
            Description = "Write the mask of this volume in which the field is highest.",
            HelpName = "MM3",
        };
        var margin = new Option<double?>("--margin")
        {
            Description = "In place of --volume: as much as the mesh has within this distance of --include.",
            HelpName = "MM",
        };
        var include = new Option<string>("--include")
        {
            Description = "A mask that the one of --volume or --margin must hold, such as the visible tumour.",
            HelpName = "IMAGE",
        };
        Option<double[]> spacing = LabelsCommand.Spacing();
        var output = new Option<string>("--output")
        {
            Description = "An image (.nii.gz, .nii, .nrrd) or a surface (.stl).",
            HelpName = "FILE",
            Required = true,
        };
        var command = new Command("export", "Write a field as an image, or the tumour's surface as STL.")
        {
            folder,
            field,
            time,
            like,
            above,
            volume,
            margin,
            include,
            spacing,
            output,
        };
        command.SetAction(parsed =>
            Invocation.Alone(() =>
                Terminal.Say(
                    new Export(parsed.GetRequiredValue(folder), parsed.GetRequiredValue(output))
                    {
                        Field = parsed.GetRequiredValue(field),
                        Time = parsed.GetValue(time),
                        Like = parsed.GetValue(like),
                        Above = parsed.GetValue(above),
                        Volume = parsed.GetValue(volume),
                        Margin = parsed.GetValue(margin),
                        Include = parsed.GetValue(include),
                        Spacing = parsed.GetValue(spacing) is [_, ..] steps ? steps : null,
                    }.Write()
                )
            )
        );
        return command;
    }
}
