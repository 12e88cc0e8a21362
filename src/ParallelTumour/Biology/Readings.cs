using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>The columns of [integrals] and [probes], which any model gives through its snapshot.</summary>
internal sealed class Readings
{
    private readonly Microenvironment environment;
    private readonly TumourFraction? tumour;
    private readonly (CaseTable Section, double[] Place)[] probes;
    private readonly Expression[] expressions;
    private Mesh? mesh;
    private Kernel[] kernels = [];
    private double[] weights = [];
    private (int Site, double Weight)[][] stencils = [];
    private bool hasRead;

    public Readings(CaseTable root, TumourFraction? tumour)
    {
        this.tumour = tumour;
        environment = Microenvironment.Of(root);
        CaseTable sections = root.Table("probes");
        probes =
        [
            .. sections.Keys.Select(sections.Table).Select(probe => (probe, probe.Numbers("at", Bound.Any, 1, 3))),
        ];
        Names = [.. environment.Integrals.Names, .. sections.Keys];
        expressions =
        [
            .. environment.Integrals.Names.Select((_, i) => environment.Integrals[i]),
            .. probes.Select(probe =>
                environment.Vocabulary.Parse(
                    Vocabulary.TextOf(probe.Section, "of", null),
                    probe.Section.Locate("of"),
                    null
                )
            ),
        ];
    }

    public string[] Names { get; }

    /// <summary>Collective. Other expressions then see the integrals' values too.</summary>
    public double[] Take(Snapshot snapshot, double time)
    {
        bool onCells = snapshot.Fields.Count > 0 && snapshot.Fields[0].OnCells;
        OutputField[] fields = [.. snapshot.Fields.Where(field => field.OnCells == onCells && field.Components == 1)];
        if (snapshot.Mesh != mesh)
        {
            MoveTo(snapshot.Mesh, onCells, fields);
        }

        int length = Lanes.RoundUp(Math.Max(1, onCells ? mesh!.OwnedCells : mesh!.VertexCount));
        double[][] state = Array.ConvertAll(fields, field => Padded(field.Values, length));
        environment.Time = time;
        environment.Treatment.LevelsAt(time, within: time);
        double[] readings = new double[Names.Length];
        int integrals = Names.Length - probes.Length;
        for (int i = 0; i < readings.Length; i++)
        {
            double[] values = kernels[i].Run(state);
            if (i >= integrals && !onCells && !kernels[i].IsUniform)
            {
                mesh.Halo.Update(values);
            }

            double At(int site) => values[kernels[i].IsUniform ? 0 : site];
            readings[i] = Team.Sum(
                i < integrals
                    ? Enumerable.Range(0, weights.Length).Sum(site => weights[site] * At(site))
                    : stencils[i - integrals].Sum(term => term.Weight * At(term.Site))
            );
            if (i < integrals)
            {
                environment.Vocabulary.Integrals[i].Value = readings[i];
            }
        }

        hasRead = true;
        return readings;
    }

    private static double[] Padded(double[] values, int length) =>
        values.Length >= length ? values : [.. values, .. new double[length - values.Length]];

    private void MoveTo(Mesh next, bool onCells, OutputField[] fields)
    {
        Sites sites = onCells ? environment.SitesAtCells(next) : environment.SitesAtVertices(next);
        List<FieldName> names = [.. fields.Select((field, i) => new FieldName(Spelling.Normal(field.Name), i))];
        string[] known =
        [
            .. environment.Vocabulary.IndependentOfState.Union([
                .. names.Select(field => field.Name),
                .. tumour is null ? [] : new[] { Species.Tumour },
            ]),
        ];
        Array.ForEach(expressions, expression => environment.Require(expression, known));
        kernels = Array.ConvertAll(expressions, expression =>
            environment.KernelOf(WithFraction(expression, names), sites, names)
        );
        weights = new double[onCells ? next.OwnedCells : next.OwnedVertices];
        for (int cell = 0; cell < (onCells ? next.OwnedCells : next.CellCount); cell++)
        {
            Simplex simplex = next.Geometry(cell);
            for (int corner = 0; corner < simplex.Count; corner++)
            {
                if ((onCells ? cell : next.Cell(cell)[corner]) is var site && site < weights.Length)
                {
                    weights[site] += next.Symmetry.Share(simplex, corner);
                }
            }
        }

        stencils = Array.ConvertAll(probes, probe => Locate(probe.Section, probe.Place, next, onCells));
        mesh = next;
    }

    /// <summary>Writes the tumour fraction in terms of the field that it follows from.</summary>
    private Expression WithFraction(Expression expression, List<FieldName> names)
    {
        var code = new CodeBuilder();
        Term Fraction(Term field) =>
            tumour!.Healthy == tumour.Tumour
                ? Term.Less(code.Number(tumour.Healthy), field)
                : 1 / (tumour.Tumour - tumour.Healthy) * (-tumour.Healthy + field);
        Term Variable(string name) =>
            name != Species.Tumour || names.Exists(field => field.Name == name) ? code.Variable(name)
            : tumour?.Field is { } source ? Fraction(code.Variable(Spelling.Normal(source)))
            : code.Number(1);
        return code.Finish(code.Import(expression, Variable), expression.Text, expression.Origin);
    }

    /// <summary>Collective. A point on a face gets the mean of the cells that meet there, on any partition.</summary>
    private (int Site, double Weight)[] Locate(CaseTable probe, double[] place, Mesh within, bool onCells)
    {
        if (place.Length != within.Dimension)
        {
            throw probe.Error("at", $"expected {within.Dimension} coordinates for this mesh, found {place.Length}.");
        }

        Extent bounds = Extent.Of(within.Points).OverRanks();
        double Along(int axis) => axis < place.Length ? place[axis] : bounds.Lower[axis];
        var point = new Point(Along(0), Along(1), Along(2));
        List<(int Site, double Weight)> terms = [];
        for (int cell = 0; cell < within.OwnedCells; cell++)
        {
            var inCell = new Barycentric(within.Geometry(cell));
            for (int corner = inCell.Contains(point) ? within.Dimension : -1; corner >= 0; corner--)
            {
                terms.Add((onCells ? cell : within.Cell(cell)[corner], inCell.Weight(corner, point)));
            }
        }

        // A mesh that is the tumour itself may reach the point later, or leave it.
        double cells = Team.Sum(terms.Sum(term => term.Weight));
        return cells > 0 ? [.. terms.Select(term => (term.Site, term.Weight / cells))]
            : hasRead || tumour is { Field: null } ? [(0, double.NaN)]
            : throw probe.Error(
                "at",
                $"this point is outside the mesh, which spans {bounds.ToString(within.Dimension)}."
            );
    }
}
