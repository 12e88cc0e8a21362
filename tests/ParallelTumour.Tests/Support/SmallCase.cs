namespace ParallelTumour.Tests.Support;

internal static class SmallCase
{
    /// <summary>Two steps on 32 cells. Tests of errors count on its line numbers.</summary>
    public const string Text = """
        model = "cahn-hilliard"   # für Tests
        [parameters]
        epsilon = 0.5
        beta = 1.0
        proliferation = 0.5
        consumption = 1.0
        mobility = 1e-2
        quasi_static = false
        [mesh]
        lower = [-1.0, -1.0]
        upper = [1.0, 1.0]
        cells = [4, 4]
        [initial]
        tumour = "0.5 - sqrt(x^2 + y^2)"
        [boundary.xmax]
        nutrient = 1.0
        [time]
        step = 1e-3
        end = 2e-3

        """;

    /// <summary>The same with other lines in place of the box.</summary>
    public static string WithMesh(string lines) =>
        Text.Replace("lower = [-1.0, -1.0]\nupper = [1.0, 1.0]\ncells = [4, 4]", lines).Replace("xmax", "all");
}
