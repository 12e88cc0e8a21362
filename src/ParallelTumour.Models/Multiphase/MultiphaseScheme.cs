using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// Steps the tissue: by Euler's method in degree 0, and in degree 1 by Heun's, which is the mean of the old state and
/// two limited Euler steps. Between steps the flow and the rates are those of the present state. Every call is
/// collective.
/// </summary>
internal sealed class MultiphaseScheme : IDisposable
{
    private const int MostParts = 100_000;

    private readonly Kinetics kinetics;
    private readonly Microenvironment environment;
    private readonly OpenBoundary openBoundary;
    private readonly Transport transport;
    private readonly Halo halo;
    private readonly double[] rates;
    private readonly double[] before;
    private readonly double[] stage;

    // The fields one by one, as expressions read them; empty if there are none.
    private readonly double[][] columns;
    private readonly double porosity;
    private readonly int nodes;
    private readonly int owned;

    // The longest Euler step from the present state that is stable and keeps the bounds.
    private double limit;
    private double timeBefore;

    public MultiphaseScheme(MultiphaseModel model, DiscontinuousSpace space)
    {
        Medium medium = model.MediumIn(space.Faces.Dimension);
        kinetics = model.Kinetics;
        porosity = medium.Porosity;
        nodes = space.Basis.Count;
        owned = space.Faces.Cells.Owned * space.Basis.Count;
        openBoundary = model.OpenBoundaryOf(space);
        Flow = new DarcyFlow(space, medium.Total, openBoundary, model.Solver);
        transport = new Transport(space, medium, openBoundary);
        halo = space.Faces.Cells.Widen(nodes * Lanes.Count);
        State = new double[halo.Count];
        rates = new double[halo.Owned];
        before = new double[halo.Owned];
        stage = new double[nodes == 1 ? 0 : halo.Owned];
        environment = model.Environment;
        columns = [.. Tissue.Names.Select(_ => new double[environment.Sites.Length])];
    }

    /// <summary>A <see cref="Tissue"/> for each node of the owned and ghost cells.</summary>
    public double[] State { get; }

    public DarcyFlow Flow { get; }

    public double Time => openBoundary.Time;

    /// <summary>Call it once the owned part of <see cref="State"/> is filled.</summary>
    public void Start(double time) => Evaluate(time);

    /// <exception cref="SolverException">With the state as it was.</exception>
    public void Advance(double time, double step)
    {
        if (environment.Treatment.AverageOver(time, step))
        {
            openBoundary.Forget();
            Evaluate(time);
        }

        Array.Copy(State, before, before.Length);
        timeBefore = time;
        try
        {
            for (double left = step; left > 0; )
            {
                double part = left / Parts(left, step, time);
                left -= nodes == 1 ? Euler(time + (step - left), part) : Heun(time + (step - left), part);
            }
        }
        catch (TumourException)
        {
            Undo();
            throw;
        }
    }

    /// <summary>Sets fields at once, node by node.</summary>
    public void Assign(double time, Assignment[] assignments)
    {
        environment.Time = time;
        for (int node = 0; node < nodes; node++)
        {
            FillColumns(node, 1);
            Array.ForEach(assignments, assignment => assignment.Value.Evaluate(columns));
            environment.Check();
            foreach (Assignment assignment in assignments)
            {
                for (int cell = 0; cell < owned / nodes; cell++)
                {
                    State[(cell * nodes + node) * Lanes.Count + assignment.Target.Field] = assignment[cell];
                }
            }
        }

        if (Array.Find(assignments, one => one.Target.Field < Tissue.Fractions) is { } fraction)
        {
            Together.Try(() => CheckSums(fraction.Value.Expression.Origin, time));
        }

        openBoundary.Forget();
        Evaluate(time);
    }

    /// <summary>Goes back to before the last step.</summary>
    public void Undo()
    {
        before.CopyTo(State, 0);
        Evaluate(timeBefore);
    }

    /// <summary>
    /// How far the last step is from a backward Euler step, over the size of the state: about the error of a
    /// first-order step. It compares the means of cells, which the limiter leaves alone.
    /// </summary>
    public double EstimateError(double step)
    {
        Lanes errors = 0;
        Lanes sizes = 0;
        for (int start = 0; start < owned; start += nodes)
        {
            Lanes now = Mean(State, start);
            Lanes error = now - Mean(before, start) - step * Mean(rates, start);
            errors += error * error;
            sizes += now * now;
        }

        return 0.5 * Math.Sqrt(Team.Sum(errors.Sum()) / Team.Sum(sizes.Sum()));

        Lanes Mean(double[] field, int start) => Tissue.Mean(Tissue.LanesIn(field).Slice(start, nodes));
    }

    public void Dispose() => Flow.Dispose();

    private void CheckSums(string origin, double time)
    {
        for (int node = 0; node < owned; node++)
        {
            double sum = Tissue.In(State)[node].SumOfFractions;
            if (!(Math.Abs(sum - 1) <= Composition.Slack))
            {
                throw new InputException(
                    $"{origin}: it leaves healthy + tumour + matrix = {sum:G8} at "
                        + $"{environment.Sites.Points[node / nodes]} and t = {time:G6}; expected fractions that "
                        + "sum to 1. Give what one loses to another."
                );
            }
        }
    }

    /// <summary>Takes the mean of so many of each cell's nodes.</summary>
    private void FillColumns(int first, int count)
    {
        for (int cell = 0; cell < environment.Sites.Points.Length; cell++)
        {
            Lanes mean = Tissue.Mean(Tissue.LanesIn(State).Slice(cell * nodes + first, count));
            for (int field = 0; field < columns.Length; field++)
            {
                columns[field][cell] = mean.Vector[field];
            }
        }
    }

    /// <summary>Into how many parts the rest of a step must be divided.</summary>
    private double Parts(double left, double step, double time)
    {
        if (!(step <= MostParts * limit))
        {
            throw new SolverException(
                $"the flow or the reactions are so fast that only steps of {limit:G3} are stable"
            );
        }

        if (left > limit)
        {
            Notices.Note(
                "stability",
                $"at t = {time:G6} the step {step:G3} is over the transport's stability limit, {limit:G3}. "
                    + "Steps are subdivided whenever they need it."
            );
        }

        return Math.Max(1, Math.Ceiling(left / limit));
    }

    /// <returns>The length taken.</returns>
    private double Euler(double time, double step)
    {
        Move(step);
        Evaluate(time + step);
        return step;
    }

    /// <returns>The length taken: 0, with a lower limit, if the flow sped up too much for the second stage.</returns>
    private double Heun(double time, double step)
    {
        Array.Copy(State, stage, stage.Length);
        Euler(time, step);
        if (!(step <= limit))
        {
            stage.CopyTo(State, 0);
            Evaluate(time);
            limit = Math.Min(limit, step / 2);
            return 0;
        }

        Move(step);
        for (int i = 0; i < stage.Length; i += Lanes.Count)
        {
            (0.5 * (Lanes.Load(stage, i) + Lanes.Load(State, i))).Store(State, i);
        }

        Evaluate(time + step);
        return step;
    }

    private void Move(double step)
    {
        for (int i = 0; i < rates.Length; i += Lanes.Count)
        {
            (Lanes.Load(State, i) + step * Lanes.Load(rates, i)).Store(State, i);
        }

        Limiter.Apply(Tissue.LanesIn(State)[..owned], nodes);
    }

    /// <summary>Brings the flow, the rates and the limit up to date with the state.</summary>
    private void Evaluate(double time)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        openBoundary.MoveTo(time);
        halo.Update(State);
        if (kinetics.Varies)
        {
            FillColumns(0, nodes);
            environment.Evaluate(time, columns);
            environment.Check();
        }

        Span<Tissue> tissue = Tissue.In(State);
        Span<Tissue> reactions = Tissue.In(rates);
        double fastestLoss = 0;
        for (int node = 0; node < owned; node++)
        {
            if (kinetics.Varies && node % nodes == 0)
            {
                kinetics.MoveTo(node / nodes);
            }

            (Flow.Expansion[node], double loss) = kinetics.React(tissue[node], porosity, out reactions[node]);
            fastestLoss = Math.Max(fastestLoss, loss);
        }

        Flow.Solve();
        double fastest = fastestLoss + transport.AddRates(Flow, Tissue.LanesIn(State), Tissue.LanesIn(rates));
        limit = 1 / Team.Max(double.IsNaN(fastest) ? double.PositiveInfinity : fastest);
    }
}
