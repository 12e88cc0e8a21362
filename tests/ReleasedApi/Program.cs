// A user's program, written against the API of release 0.1.0. It must keep compiling and working as it stands.
using ParallelTumour.Cli;
using ParallelTumour.Simulation;
using ReleasedApi;

return TumourProgram.Run(
    args,
    new ModelKind("heat", root => new Heat(root)),
    new ModelKind("infection", root => new Infection(root))
);
