using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Optimisation;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting;

/// <summary>What tumour check does with [fit] and [optimise].</summary>
internal static class StudyCheck
{
    /// <summary>The request as a study would run it. Not collective.</summary>
    public static RunRequest Completed(RunRequest request) => GroupInputs.Completed(request);

    /// <summary>
    /// Collective. Reads the sections as their commands do, data included, and gives a line for each.
    /// </summary>
    public static IEnumerable<string> Lines(RunRequest request)
    {
        CaseTable root = new CaseFile(request.CasePath, request.CaseText, request.Overrides).Root;
        if (root.Has(CaseFile.Fit))
        {
            IMeasurements data = FitCase.Read(request).Measurements;
            yield return $"fit       {data.Unknowns.All.Count} value(s) from "
                + $"{data.Misfit.Measurements:N0} measurements";
        }

        if (root.Has(CaseFile.Optimise))
        {
            Goal goal = Goal.Read(request);
            yield return $"optimise  {goal.Unknowns.All.Count} value(s) for the {goal.Aim}";
        }
    }
}
