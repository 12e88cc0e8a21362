using ParallelTumour.Cases;

namespace ParallelTumour.Models.SharpInterface;

internal enum Form
{
    Robin,
    Flux,
}

/// <summary>
/// Both forms are ∂ₙu + u/a = g and V = Q − ∂ₙu + βκ. The Robin form has a = α and g = Q. Putting V into the flux
/// form's condition gives a = α + γ and g = α (Q + βκ)/a, which unlike a lagged V is stable for every α.
/// </summary>
internal sealed record Parameters(
    Form Form,
    Formula Q,
    Formula Death,
    double Alpha,
    double Beta,
    double Gamma,
    double Omega
)
{
    /// <summary>The length a.</summary>
    public double Resistance => Form == Form.Robin ? Alpha : Alpha + Gamma;

    /// <summary>g, from Q and κ.</summary>
    public double Supply(double birth, double curvature) =>
        Form == Form.Robin ? birth : Alpha * (birth + Beta * curvature) / Resistance;
}
