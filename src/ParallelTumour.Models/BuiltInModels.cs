using ParallelTumour.Simulation;

namespace ParallelTumour.Models;

/// <summary>The models of the tumour command.</summary>
public static class BuiltInModels
{
    public static IReadOnlyList<ModelKind> All { get; } =
    [
        new("cahn-hilliard", root => new CahnHilliard.CahnHilliardModel(root)),
        new("cell-problem", root => new CellProblem.CellProblemModel(root)),
        new("hele-shaw", root => new HeleShaw.HeleShawModel(root)),
        new("multiphase", root => new Multiphase.MultiphaseModel(root)),
        new("phase-field", root => new PhaseField.PhaseFieldModel(root)),
        new("reaction-diffusion", root => new ReactionDiffusion.ReactionDiffusionModel(root)),
        new("sharp-interface", root => new SharpInterface.SharpInterfaceModel(root)),
    ];
}
