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
                        Spacing = parsed.GetValue(spacing) is [_, ..] steps ? steps : null,
                    }.Write()
                )
            )
        );
        return command;
    }
}
