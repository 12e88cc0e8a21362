using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting;

/// <summary>A case with its [fit] section and its measurements, read in full and found sound.</summary>
/// <param name="Starts">From how many points to descend.</param>
internal sealed record FitCase(
    RunRequest Request,
    Problem Problem,
    IMeasurements Measurements,
    int RanksPerRun,
    int Starts
)
{
    /// <summary>
    /// Trials side by side scale perfectly and a team does not, so a team is no larger than memory asks.
    /// </summary>
    private const long CellsPerRank = 2_000_000;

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

        var first = new FirstState(request);
        return first.Problem.Case.Read(root =>
        {
            CaseTable fit = root.Table(CaseFile.Fit);
            int ranks = fit.WholeNumber("ranks_per_run", 1, int.MaxValue, (int)(1 + first.Cells / CellsPerRank));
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
            return new FitCase(request, first.Problem, measurements, ranks, starts);
        });
    }
}
