using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Tables;
using static ParallelTumour.Fitting.StudyFolder;

namespace ParallelTumour.Fitting;

/// <summary>The files of a fit in its result folder. On rank 0.</summary>
internal sealed class FitFiles(StudyFolder folder)
{
    public const string Summary = "fit.json";
    public const string ForecastTable = "forecast.csv";
    public const string ResidualTable = "residuals.csv";

    /// <summary>
    /// A group's name is kept if it is safe as a file's. Otherwise a hash keeps it apart from the others.
    /// </summary>
    public static string FittedCase(string? group)
    {
        if (group is null)
        {
            return "fitted.toml";
        }

        string safe = string.Concat(
            group.Take(60).Select(sign => char.IsLetterOrDigit(sign) || sign is '.' or '-' or '+' or '_' ? sign : '_')
        );
        string hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(group)))[..8];
        return safe == group ? $"fitted-{safe}.toml" : $"fitted-{safe}-{hash}.toml";
    }

    /// <summary>fit.json of a fit that has not finished, with the best values so far.</summary>
    public void WriteUnfinished(Fitter fitter, string status, string? message = null)
    {
        JsonObject summary = Heading(fitter.Runner, status);
        summary["message"] = message;
        summary["parameters"] = fitter.Best is { Point: var point }
            ? Keyed(
                fitter.Unknowns.All.Select(
                    (unknown, axis) =>
                        (unknown.Name, (JsonNode?)new JsonObject { ["value"] = unknown.ValueAt(point[axis]) })
                )
            )
            : new JsonObject();
        folder.Write(Summary, summary);
    }

    /// <summary>The fitted cases and the tables.</summary>
    public void WriteForecast(Forecast forecast)
    {
        foreach ((string? group, string text) in forecast.Cases)
        {
            folder.Write(FittedCase(group), ["# The case with the best values of a fit.", text.TrimEnd()]);
        }

        folder.Write(
            ForecastTable,
            [
                "group,time,column,value,lower,upper",
                .. from curve in forecast.Curves
                from at in curve.Predictions
                select Csv.Line([curve.Group, at.Time, curve.Column, at.Value, at.Lower, at.Upper]),
            ]
        );
        folder.Write(
            ResidualTable,
            [
                "row,group,time,column,train,measured,value,lower,upper",
                .. from curve in forecast.Curves
                from one in curve.Readings
                let at = one.Predicted
                orderby one.Row
                select Csv.Line([
                    one.Row,
                    curve.Group,
                    at.Time,
                    curve.Column,
                    one.Trains ? 1 : 0,
                    one.Measured,
                    at.Value,
                    at.Lower,
                    at.Upper,
                ]),
            ]
        );
    }

    /// <summary>Write it last: "finished" says that the other files are there.</summary>
    public void WriteFinished(Fitter fitter, FitResult result)
    {
        Forecast forecast = result.Forecast;
        Estimate[] estimates = result.Estimates;
        JsonObject summary = Heading(fitter.Runner, "finished");
        summary["parameters"] = Keyed(
            estimates.Select(estimate => (estimate.Unknown.Name, (JsonNode?)Describe(estimate)))
        );
        summary["rms"] = Keyed(
            forecast.Columns.Select(column =>
                (
                    column,
                    (JsonNode?)
                        new JsonObject
                        {
                            ["train"] = Finite(forecast.Rms(column, trains: true)),
                            ["test"] = Finite(forecast.Rms(column, trains: false)),
                        }
                )
            )
        );
        summary["dice"] = new JsonArray([.. forecast.Scans.Select(scan => (JsonNode)scan.Dice)]);
        summary["dice_unchanged"] = new JsonArray([.. forecast.Scans.Select(scan => (JsonNode)scan.DiceUnchanged)]);
        summary["measurements"] = result.Measurements;
        summary["table"] = forecast.Account;
        summary["log_likelihood"] = Finite(result.Likelihood.Logarithm);
        summary["aic"] = Finite(result.Likelihood.Aic);
        JsonNode Correlations(int axis) =>
            Keyed(
                estimates.Select(
                    (other, place) => (other.Unknown.Name, Finite(result.Uncertainty.Correlation(axis, place)))
                )
            );
        summary["correlations"] = Keyed(
            estimates.Select((estimate, axis) => (estimate.Unknown.Name, (JsonNode?)Correlations(axis)))
        );
        summary["warnings"] = new JsonArray([.. result.Warnings.Select(warning => (JsonNode)warning)]);
        folder.Write(Summary, summary);
    }

    private static JsonObject Describe(Estimate estimate)
    {
        var described = new JsonObject
        {
            ["value"] = estimate.Value,
            ["lower"] = estimate.Lower,
            ["upper"] = estimate.Upper,
            ["identifiable"] = estimate.IsIdentifiable,
            ["on_bound"] = estimate.IsOnBound,
            ["trades_against"] = estimate.TradesAgainst,
        };
        if (estimate.Spread is { } spread)
        {
            described["spread"] = spread;
        }

        return described;
    }
}
