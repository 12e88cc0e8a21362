using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using ParallelTumour.Cases;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Serving;

/// <summary>
/// Does a caller's requests on a <see cref="LiveRun"/>. Each gets any number of notices and lines of progress, and then
/// one answer or one error. Every call is collective.
/// </summary>
internal sealed class Server(Channel channel, IReadOnlyList<ModelKind> models) : IObserver, IDisposable
{
    /// <summary>Raise it, here and in the Python package, when a message changes.</summary>
    private const int Protocol = 1;

    private readonly Stopwatch sinceNews = new();
    private LiveRun run = new(MpiLibrary.World);
    private bool hasStarted;
    private double goal;

    public void Serve()
    {
        channel.Send(new() { ["protocol"] = Protocol, ["ranks"] = Team.Size });
        while (channel.Receive() is { } request)
        {
            sinceNews.Restart();
            try
            {
                Answer(request);
            }
            catch (TumourException failure) when (Job.AbortUnlessShared(failure))
            {
                channel.Send(new() { ["error"] = failure.Message, ["code"] = failure.ExitCode });
            }
        }
    }

    public void Observe(RunState state)
    {
        if (state.Step > 0 && sinceNews.Elapsed.TotalSeconds > 0.5)
        {
            channel.Send(new() { ["progress"] = $"t = {state.Time:G5} of {goal:G5}, {state.Cells:N0} cells" });
            sinceNews.Restart();
        }
    }

    public void Dispose() => run.Dispose();

    private static string[] Words(JsonNode? list) => [.. list!.AsArray().Select(word => (string)word!)];

    private static int Rows(Mesh mesh, OutputField field) => field.OnCells ? mesh.OwnedCells : mesh.OwnedVertices;

    private void Answer(JsonNode request)
    {
        string verb = (string)request["do"]!;
        if (!hasStarted && verb != "start")
        {
            throw new InputException("the simulation has no state, since its last start failed. Restart it.");
        }

        switch (verb)
        {
            case "start":
                Start(request);
                break;
            case "advance":
                goal = (double)request["time"]!;
                run.Advance(goal);
                SendState();
                break;
            case "state":
                SendState();
                break;
            case "diagnose":
                SendColumns();
                break;
            case "names":
                channel.Send(
                    new() { ["names"] = new JsonArray([.. Names(Snapshot()).Select(name => (JsonNode)name)]) }
                );
                break;
            case "points":
                Mesh mesh = Snapshot().Mesh;
                channel.SendArray(MemoryMarshal.Cast<Point, double>(mesh.Points.AsSpan(0, mesh.OwnedVertices)), 3);
                break;
            case "cells":
                SendCells(Snapshot().Mesh);
                break;
            case "read":
                Read((string)request["name"]!);
                break;
            case "write":
                Write((string)request["name"]!, (long)request["length"]!);
                break;
            default:
                throw new InputException($"there is no request \"{verb}\".");
        }
    }

    private void Start(JsonNode request)
    {
        hasStarted = false;
        if ((bool)request["is_new"]!)
        {
            // Another case may name the same mesh file, with other content.
            run.Dispose();
            run = new LiveRun(MpiLibrary.World);
        }

        string path = (string)request["path"]!;
        var wanted = new RunRequest((string?)request["text"] ?? CaseFile.Load(path), models)
        {
            CasePath = path,
            Overrides = Words(request["set"]),
            OnNotice = line => channel.Send(new() { ["notice"] = line }),
        };
        run.Start(wanted, [this]);
        hasStarted = true;
        SendState();
    }

    private void SendState() => channel.Send(new() { ["time"] = run.State.Time, ["ending"] = run.State.Ending });

    private void SendColumns()
    {
        var columns = new JsonObject
        {
            ["step"] = run.State.Step,
            ["time"] = run.State.Time,
            ["cells"] = run.State.Cells,
        };
        foreach ((string name, double value) in run.Diagnose())
        {
            columns[name] = value;
        }

        channel.Send(new() { ["columns"] = columns });
    }

    private void SendCells(Mesh mesh)
    {
        long[] corners = new long[mesh.OwnedCells * (mesh.Dimension + 1)];
        for (int i = 0; i < corners.Length; i++)
        {
            corners[i] = mesh.Halo.Global(mesh.Corners[i]);
        }

        channel.SendArray<long>(corners, mesh.Dimension + 1);
    }

    private Snapshot Snapshot() => run.Within(run.State.Evolution.Snapshot);

    private IEnumerable<string> Names(Snapshot snapshot) =>
        snapshot
            .Fields.Select(field => field.Name)
            .Union(run.State.Problem.Model.Tumour is null ? [] : [Quantity.Tumour]);

    /// <summary>How to get "tumour" from another field, if that is asked for and the model has none so named.</summary>
    private TumourFraction? Fraction(string name) =>
        name == Quantity.Tumour && run.State.Problem.Model.Tumour is { Field: not Quantity.Tumour } fraction
            ? fraction
            : null;

    private void Read(string name)
    {
        Snapshot snapshot = Snapshot();
        TumourFraction? fraction = Fraction(name);
        if (fraction is { Field: null })
        {
            channel.SendArray<double>([.. Enumerable.Repeat(1.0, snapshot.Mesh.OwnedVertices)], 1);
            return;
        }

        OutputField field = snapshot.Fields.FirstOrDefault(field => Spelling.Same(field.Name, fraction?.Field ?? name))
            ?? throw new InputException(
                $"there is no field \"{name}\". There are: {string.Join(", ", Names(snapshot))}."
            );
        double[] values = fraction is null ? field.Values : Array.ConvertAll(field.Values, fraction.Of);
        channel.SendArray<double>(values.AsSpan(0, field.Components * Rows(snapshot.Mesh, field)), field.Components);
    }

    private void Write(string name, long length)
    {
        // A field on cells is taken too, so that the model can say why it cannot be written.
        Snapshot snapshot = Snapshot();
        bool onCells = snapshot.Fields.Any(field => field.OnCells && Spelling.Same(field.Name, name));
        int owned = onCells ? snapshot.Mesh.OwnedCells : snapshot.Mesh.OwnedVertices;
        if (Team.Sum(owned) is var total && length != total)
        {
            throw new InputException(
                $"cannot write {name}: expected {total} values, one for each {(onCells ? "cell" : "point")} of the "
                    + $"present mesh, found {length}."
            );
        }

        double[] values = channel.ReceiveArray(owned);
        if (Fraction(name) is { Field: { } field } fraction)
        {
            run.Write(field, Array.ConvertAll(values, fraction.Inverse));
        }
        else
        {
            run.Write(name, values);
        }

        SendState();
    }
}
