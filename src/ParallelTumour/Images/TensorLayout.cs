using ParallelTumour.Images.Formats;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>Which layers of an image hold the components of its tensors, and in which axes.</summary>
/// <param name="Name">The convention, or the kind that an NRRD file states.</param>
/// <param name="Layers">Those of xx, xy, xz, yy, yz and zz.</param>
/// <param name="Frame">Its steps are the tensors' axes in RAS.</param>
internal sealed record TensorLayout(string Name, int[] Layers, AffineMap Frame)
{
    public const string Choices =
        "\"fsl\" (xx xy xz yy yz zz, as dtifit writes), \"mrtrix\" (xx yy zz xy xz yz, as dwi2tensor writes) or "
        + "\"itk\" (xx xy yy xz yz zz, as ANTs writes)";

    public static IReadOnlyList<string> Conventions { get; } = ["fsl", "mrtrix", "itk"];

    /// <summary>Whether the first layer says, by a value of at least one half, where the tensors are valid.</summary>
    public bool HasMask { get; init; }

    /// <param name="convention">One of <see cref="Conventions"/>.</param>
    public static TensorLayout Of(string convention, AffineMap toWorld)
    {
        var turn = new AffineMap(
            default,
            Geometry.Direction(toWorld.I),
            Geometry.Direction(toWorld.J),
            Geometry.Direction(toWorld.K)
        );

        // FSL's axes are always left-handed: in a right-handed image it reverses the first.
        bool rightHanded = turn.I.Dot(turn.J.Cross(turn.K)) > 0;
        return convention switch
        {
            "fsl" => new(convention, [0, 1, 2, 3, 4, 5], rightHanded ? turn with { I = -turn.I } : turn),
            "mrtrix" => new(convention, [0, 3, 4, 1, 5, 2], Geometry.Upright(1, 1, 1)),
            _ => new(convention, [0, 1, 3, 2, 4, 5], turn),
        };
    }

    /// <summary>What the user gives, or else what the file states.</summary>
    /// <param name="key">What the user would set to give a convention.</param>
    public static TensorLayout Of(Image image, string? convention, string key)
    {
        if (!image.HoldsTensors)
        {
            throw new InputException($"{image.Path} holds no tensors: expected six volumes. Leave out {key}.");
        }

        if (convention is null || convention == image.Tensors?.Name)
        {
            return image.Tensors
                ?? throw new InputException(
                    $"{image.Path} has six volumes, and does not say in which order and axes they make a tensor. "
                        + $"Set {key} to {Choices}."
                );
        }

        if (image.Tensors is { } stated)
        {
            string says = $"{image.Path} says that its tensors are stored as \"{stated.Name}\"";
            Notices.Warn(
                $"convention {key}",
                Conventions.Contains(stated.Name)
                    ? $"{says}, but they are read as \"{convention}\", since {key} says so."
                    : throw new InputException($"{says}, so it takes no convention. Leave out {key}.")
            );
        }

        return Of(convention, image.Lattice.ToWorld);
    }
}
