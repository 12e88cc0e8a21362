using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Scans;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting;

/// <summary>A case with its [fit] section and its measurements, read in full and found sound.</summary>
/// <param name="Starts">From how many points to descend.</param>
/// <param name="CoarseMesh">The override that gives the mesh of the first search, or null.</param>
internal sealed record FitCase(
    RunRequest Request,
    Problem Problem,
    IMeasurements Measurements,
    int RanksPerRun,
    int Starts,
    string? CoarseMesh
)
{
    /// <summary>Collective.</summary>
    public static FitCase Read(RunRequest request)
    {
        if (!new CaseFile(request.CasePath, request.CaseText, request.Overrides).Root.Has(CaseFile.Fit))
        {
            throw new InputException(
                $"{request.CasePath} has no [fit] section, which says what to vary and what to match. For one to start "
                    + "from, see: tumour example growth-curves"
            );
        }

        request = GroupInputs.Completed(request);
        var first = new FirstState(request);
        return first.Problem.Case.Read(root =>
        {
            CaseTable fit = root.Table(CaseFile.Fit);
            int ranks = first.RanksPerRun(fit);
            int starts = fit.WholeNumber("starts", 1, 1000, fallback: 3);
            IMeasurements measurements = (fit.Has("data"), fit.Has("scans")) switch
            {
                (true, true) => throw fit.Error("scans", "a fit is to a table or to scans. Remove these, or fit.data."),
                (false, true) => new ScanMeasurements(root, fit, first),
                (true, false) => new TableMeasurements(fit, first),
                _ => throw fit.Error(
                    "data",
                    "this key is missing; expected a table's path in quotes, or else [[fit.scans]]."
                ),
            };
            return new FitCase(
                request,
                first.Problem,
                measurements,
                ranks,
                starts,
                Fitting.CoarseMesh.Read(fit, first)
            );
        });
    }
}
