using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Models.CahnHilliard.CahnHilliardModel;

namespace ParallelTumour.Models.CahnHilliard;

/// <summary>
/// One step from φ⁰, σ⁰, with h(φ) = (1 + φ)/2:
/// <code>
/// (∇φ, ∇v) + ((β/ε) (φ³ − φ⁰) − χ σ − μ, v)ₕ / βε = 0
/// (m(φ⁰) ∇μ, ∇v) + ((φ − φ⁰)/Δt − (P σ − A) h(φ), v)ₕ = 0
/// (∇σ − η ∇φ, ∇v) + ((σ − σ⁰)/Δt + C σ h(φ), v)ₕ + K (σ − σ∞, v)ₕ,∂Ω = 0
/// </code>
/// In this order each equation diffuses the field of the same number, as multigrid needs.
/// </summary>
internal sealed class CahnHilliardEquations : INonlinearSystem
{
    private const int Potential = Phi;
    private const int Balance = Mu;
    private const int Nutrient = Sigma;

    private readonly Parameters p;
    private readonly P1Space space;
    private readonly BoundaryValues supply;
    private readonly double[] mobility;
    private readonly double[] mobilityWeights;
    private readonly double[] potentialByPhi;
    private readonly double[] balanceByPhi;
    private readonly double[] balanceBySigma;
    private readonly double[] nutrientByPhi;
    private readonly double[] nutrientBySigma;
    private readonly double[] potentialByMu;
    private readonly double[] potentialBySigma;
    private double[] laggedPhi = [];
    private double[] oldPhi = [];
    private double[] oldSigma = [];
    private double step;

    public CahnHilliardEquations(Parameters parameters, P1Space space, BoundaryValues supply)
    {
        p = parameters;
        this.space = space;
        this.supply = supply;
        mobility = space.Graph.NewField();
        mobilityWeights = space.Graph.NewWeights();

        Jacobian = new BlockOperator(space.Graph, fields: 3);
        Jacobian.AddDiffusion(Potential, Phi, space.Stiffness);
        Jacobian.AddDiffusion(Balance, Mu, mobilityWeights);
        Jacobian.AddDiffusion(Nutrient, Sigma, space.Stiffness);
        Jacobian.AddDiffusion(Nutrient, Phi, space.Stiffness, -p.ActiveTransport);
        potentialByPhi = Jacobian.AddReaction(Potential, Phi);
        balanceByPhi = Jacobian.AddReaction(Balance, Phi);
        balanceBySigma = Jacobian.AddReaction(Balance, Sigma);
        nutrientByPhi = Jacobian.AddReaction(Nutrient, Phi);
        nutrientBySigma = Jacobian.AddReaction(Nutrient, Sigma);
        potentialByMu = Jacobian.AddReaction(Potential, Mu);
        potentialBySigma = Jacobian.AddReaction(Potential, Sigma);
        for (int vertex = 0; vertex < space.Graph.Rows; vertex++)
        {
            potentialByMu[vertex] = -space.Mass[vertex] / (p.Beta * p.Epsilon);
        }

        SetChemotaxis();
    }

    public BlockOperator Jacobian { get; }

    private double NutrientInertia => p.QuasiStatic ? 0 : 1 / step;

    /// <summary>Sets up a step. φ⁰ is its origin in the derivative, and its lagged field elsewhere.</summary>
    public void Begin(in TimeStep weights)
    {
        oldPhi = weights.Origin[Phi];
        oldSigma = weights.Origin[Sigma];
        laggedPhi = weights.Lagged[Phi];
        for (int row = 0; row < mobility.Length; row += Count)
        {
            Lanes twiceH = 1 + Load(laggedPhi, row);
            (p.Mobility.At(row) + p.TumourMobility.At(row) * 0.5 * twiceH * twiceH).Store(mobility, row);
        }

        space.AssembleStiffness(mobility, mobilityWeights);
        if (p.Chemotaxis.Changes)
        {
            SetChemotaxis();
        }

        if (weights.Tau != step)
        {
            step = weights.Tau;
            SetScales();
        }
    }

    public void Residual(ReadOnlySpan<double> state, Span<double> residual)
    {
        Graph graph = space.Graph;
        int length = space.Graph.Length;
        int rows = space.Graph.PaddedRows;
        ReadOnlySpan<double> phis = state[..length];
        ReadOnlySpan<double> mus = state.Slice(length, length);
        ReadOnlySpan<double> sigmas = state[(2 * length)..];
        ReadOnlySpan<double> stiffness = space.Stiffness;
        ReadOnlySpan<double> mobilities = mobilityWeights;
        Lanes well = p.Beta / p.Epsilon;
        Lanes perBetaEpsilon = 1 / (p.Beta * p.Epsilon);
        Lanes perStep = 1 / step;
        Lanes inertia = NutrientInertia;
        for (int row = 0; row < rows; row += Count)
        {
            Lanes phi = Load(phis, row);
            Lanes mu = Load(mus, row);
            Lanes sigma = Load(sigmas, row);
            Lanes phi0 = Load(oldPhi, row);
            Lanes mass = Load(space.Mass, row);
            (Lanes phiFlux, Lanes muFlux, Lanes sigmaFlux) = graph.Fluxes(row, stiffness, mobilities, state);
            Lanes h = 0.5 * (1 + phi);

            (
                phiFlux
                + mass
                    * perBetaEpsilon
                    * (well * (phi * phi * phi - Load(laggedPhi, row)) - p.Chemotaxis.At(row) * sigma - mu)
            ).Store(residual, Potential * rows + row);
            (
                muFlux + mass * ((phi - phi0) * perStep - (p.Proliferation.At(row) * sigma - p.Apoptosis.At(row)) * h)
            ).Store(residual, Balance * rows + row);
            (
                sigmaFlux
                - p.ActiveTransport * phiFlux
                + mass * ((sigma - Load(oldSigma, row)) * inertia + p.Consumption.At(row) * sigma * h)
                + Load(supply.Exchange, row) * sigma
                - Load(supply.Inflow, row)
            ).Store(residual, Nutrient * rows + row);
        }
    }

    public void Linearise(ReadOnlySpan<double> state)
    {
        Lanes curvature = 3 / (p.Epsilon * p.Epsilon);
        Lanes perStep = 1 / step;
        Lanes inertia = NutrientInertia;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes phi = Load(state, row);
            Lanes sigma = Load(state, Sigma * space.Graph.Length + row);
            Lanes mass = Load(space.Mass, row);
            Lanes h = 0.5 * (1 + phi);
            (mass * curvature * phi * phi).Store(potentialByPhi, row);
            (mass * (perStep - 0.5 * (p.Proliferation.At(row) * sigma - p.Apoptosis.At(row)))).Store(balanceByPhi, row);
            (mass * -p.Proliferation.At(row) * h).Store(balanceBySigma, row);
            (mass * (0.5 * p.Consumption.At(row)) * sigma).Store(nutrientByPhi, row);
            (mass * (inertia + p.Consumption.At(row) * h) + Load(supply.Exchange, row)).Store(nutrientBySigma, row);
        }
    }

    /// <summary>
    /// Moves φ by what the solver left of the balance equation, which is within its tolerance. The mass then changes by
    /// its source alone, to round-off, however loose that tolerance. The ghosts of μ must be up to date.
    /// </summary>
    public void CloseBalance(double[][] next)
    {
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes mass = Load(space.Mass, row);
            Lanes halfGrowth = step / 2 * (p.Proliferation.At(row) * Load(next[Sigma], row) - p.Apoptosis.At(row));
            Lanes outflow = IfPositive(mass, step * space.Graph.Flux(row, mobilityWeights, next[Mu]) / mass, 0);

            // In a step so long that the tumour would double, the division could magnify the solver's error without
            // bound.
            IfPositive(
                    0.5 - halfGrowth,
                    (Load(oldPhi, row) - outflow + halfGrowth) / (1 - halfGrowth),
                    Load(next[Phi], row)
                )
                .Store(next[Phi], row);
        }
    }

    private void SetChemotaxis()
    {
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            (p.Chemotaxis.At(row) * Load(potentialByMu, row)).Store(potentialBySigma, row);
        }
    }

    private void SetScales()
    {
        Jacobian.WeighAsChange(Potential, space, p.Epsilon * p.Epsilon);
        Jacobian.WeighAsChange(Balance, space, step);
        Jacobian.WeighAsChange(Nutrient, space, step);
        foreach (int vertex in supply.Held)
        {
            Jacobian.Scales[Nutrient][vertex] = 0;
        }
    }
}
