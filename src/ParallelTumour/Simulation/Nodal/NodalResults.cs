using ParallelTumour.Elements;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>What the fields on one mesh give to diagnostics.csv and to ParaView. Every call is collective.</summary>
internal sealed class NodalResults(NodalModel model, P1Space space, INodalScheme scheme, double[][] fields) : IState
{
    public IEnumerable<(string Name, double Value)> Diagnose() =>
        [
            .. scheme.Diagnose(fields),
            .. model.Species.Zip(fields[model.Fields.Count..], (one, values) =>
                (one.Name, one.IsUniform ? space.Max(values) : space.Integrate(i => values[i]))
            ),
        ];

    public Snapshot Snapshot() =>
        new(
            space.Mesh,
            [
                .. model.AllFields.Zip(fields, (field, values) => new OutputField(field.Name, values)),
                .. scheme.Derive(fields).Select(field => new OutputField(field.Name, field.Values)),
            ]
        );

    /// <summary>The names of a scheme's columns and derived fields are known only once it has started.</summary>
    public void CheckSpeciesNames()
    {
        if (model.Species.Length == 0)
        {
            return;
        }

        string[] columns = ["step", "time", "cells", .. scheme.Diagnose(fields).Select(column => column.Name)];
        foreach (string name in columns.Concat(scheme.Derive(fields).Select(field => field.Name)))
        {
            if (model.Species.Any(one => Spelling.Same(one.Name, name)))
            {
                model.Environment.Vocabulary.Reserve(name, "one of the model's results");
            }
        }
    }
}
