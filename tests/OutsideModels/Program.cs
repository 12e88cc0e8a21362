using ParallelTumour.Cli;
using ParallelTumour.Models.CahnHilliard;
using ParallelTumour.Models.HeleShaw;
using ParallelTumour.Simulation;

return TumourProgram.Run(
    args,
    new ModelKind("front", root => new OutsideModels.Front(root)),
    new ModelKind("outside-cahn-hilliard", root => new CahnHilliardModel(root)),
    new ModelKind("outside-hele-shaw", root => new HeleShawModel(root))
);
