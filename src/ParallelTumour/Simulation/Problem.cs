using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Images.Sources;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Simulation;

/// <summary>A case that has been read in full and found sound, as far as that can be told without its mesh.</summary>
internal sealed record Problem(CaseFile Case, string ModelName, Model Model, Timetable Timetable)
{
    /// <summary>The wall time between checkpoints, in seconds.</summary>
    public double CheckpointEvery { get; private init; } = double.PositiveInfinity;

    public Units Units { get; private init; } = new(null, null);

    public SnapshotFormat Snapshots { get; private init; } = null!;

    /// <summary>Null if the case has no integrals and no probes.</summary>
    public Readings? Readings { get; private init; }

    /// <summary>The keys that the case leaves to their defaults.</summary>
    public IReadOnlyList<string> Defaults { get; private init; } = [];

    public static Problem Read(CaseFile file, IReadOnlyList<ModelKind> kinds) =>
        file.Read(root =>
        {
            string name = root.Choice("model", [.. kinds.Select(kind => kind.Name)]);
            var units = Units.Read(root);
            Model model = kinds.First(kind => kind.Name == name).Read(root);
            Timetable timetable = model.IsSteady ? Timetable.Steady : Timetable.Read(root);
            if (timetable.Order > model.HighestOrder)
            {
                throw root.Table("time").Error("order", $"the {name} model has no scheme of order 2; expected 1.");
            }

            // Constants are checked even if nothing uses them.
            _ = file.Vocabulary;
            Readings? readings = root.Has("integrals") || root.Has("probes") ? new(root, model.Tumour) : null;
            model.Complete(timetable);
            if (model is not NodalModel)
            {
                // Such a model sees them as they were before each step, and has yet to give its first state.
                Array.ForEach(file.Vocabulary.Integrals, integral => integral.Value = 0);
            }

            if (model.Environment?.Treatment is { } treatment)
            {
                timetable = timetable with { Edges = treatment.Edges };
                treatment.WarnOfDosesOutside(timetable.End);
            }

            if (model.StepLimit is { } limit && timetable.Step >= limit.Length * (1 - 1e-12))
            {
                throw root.Table("time")
                    .Error(
                        "step",
                        $"expected a step below the limit {limit.Formula} = {limit.Length:G6}, found {timetable.Step}."
                    );
            }

            if (Placement.Of(root).Tumour is { IsTaken: false })
            {
                throw root.Table("initial")
                    .Error("tumour", "this model does not start from a shape, so it cannot take an image.");
            }

            if (timetable.Tolerance is not null && !model.EstimatesErrors)
            {
                throw root.Table("time")
                    .Error(
                        "tolerance",
                        $"the {name} model has no estimate of its error in time. Remove this key, and choose time.step."
                    );
            }

            return new Problem(file, name, model, timetable)
            {
                Units = units,
                Readings = readings,
                Snapshots = new SnapshotFormat(root, model.Tumour),
                CheckpointEvery = model.IsSteady
                    ? double.PositiveInfinity
                    : Duration.Read(root.Table("checkpoint"), "every", "15min"),
                Defaults =
                [
                    .. root.Descendants()
                        .SelectMany(table => table.Used.Keys.Where(key => !table.Has(key)).Select(table.NameOf)),
                ],
            };
        });

    /// <summary>Collective. Refuses a mesh that is too large, and otherwise makes the state at time 0.</summary>
    public IEvolution Start() =>
        Model.Estimate().Problem() is { } problem ? throw Model.MeshError(problem) : Model.Start();
}
