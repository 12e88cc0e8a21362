using ParallelTumour.Cli;
using ParallelTumour.Models.CahnHilliard;
using ParallelTumour.Models.HeleShaw;
using ParallelTumour.Simulation;

if (args is ["therapy"])
{
    return OutsideModels.Therapy.Run();
}

return TumourProgram.Run(
    args,
    new ModelKind("allee", root => new OutsideModels.AlleeModel(root)),
    new ModelKind("drift", root => new OutsideModels.Drift(root)),
    new ModelKind("front", root => new OutsideModels.Front(root)),
    new ModelKind("outside-cahn-hilliard", root => new CahnHilliardModel(root)),
    new ModelKind("outside-hele-shaw", root => new HeleShawModel(root))
);
