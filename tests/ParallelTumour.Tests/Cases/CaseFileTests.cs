using System.Text;
using ParallelTumour.Cases;
using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cases;

public class CaseFileTests
{
    [TestCase("utf-8", true)]
    [TestCase("utf-16", true)]
    [TestCase("utf-16", false)]
    [TestCase("utf-16BE", true)]
    [TestCase("utf-32", true)]
    [TestCase("latin1", false)]
    public void EncodingMakesNoDifference(string name, bool withMark)
    {
        var encoding = Encoding.GetEncoding(name);
        Assert.That(
            AsRun([.. withMark ? encoding.Preamble : [], .. encoding.GetBytes(SmallCase.Text)]),
            Is.EqualTo(AsRun(SmallCase.Text))
        );
    }

    [TestCase("\n", "\r\n")]
    [TestCase("\n", "\r")]
    [TestCase("\n", " \t\n\n\t")]
    [TestCase(" = ", "\t=\u00a0")]
    [TestCase("beta", "\u200bbeta")]
    [TestCase("1.0", "1")]
    [TestCase("[4, 4]", "[4.0, 4.0,]")]
    [TestCase("tumour", "Tumor")]
    [TestCase("[parameters]", "[PARAMETERS]")]
    [TestCase("cahn-hilliard", "Cahn_Hilliard")]
    [TestCase("quasi_static = false", "quasi-static = False")]
    public void WayOfWritingMakesNoDifference(string clean, string typed) =>
        Assert.That(AsRun(SmallCase.Text.Replace(clean, typed)), Is.EqualTo(AsRun(SmallCase.Text)));

    [TestCase("epsilon = 0.5", "epsilon = 0,5", 3, "decimal point")]
    [TestCase("epsilon = 0.5", "epsilon = \"0,5\"", 3, "decimal point")]
    [TestCase("quasi_static = false", "quasi_static = \"false\"", 8, "without quotes")]
    [TestCase("epsilon = 0.5", "epsilon = .5", 3, "digit on both sides")]
    [TestCase("epsilon = 0.5", "epsilon = 5d-1", 3, "written with e")]
    [TestCase("epsilon = 0.5", "epsilon = 1/2", 3, "written out")]
    [TestCase("epsilon = 0.5", "epsilon = 0.5 mm", 3, "no unit")]
    [TestCase("epsilon = 0.5", "epsilon: 0.5", 3, "separated by =")]
    [TestCase("epsilon = 0.5", "epsilon =", 3, "no value")]
    [TestCase("epsilon = 0.5", "epsilon = 0.5 // thin", 3, "starts with #")]
    [TestCase("epsilon = 0.5", "epsilon = -0.5", 3, "parameters.epsilon: expected a number above 0, found -0.5")]
    [TestCase("epsilon = 0.5", "epsilon = nan", 3, "found NaN")]
    [TestCase("epsilon = 0.5", "epsilon = true", 3, "found true")]
    [TestCase("epsilon = 0.5", "epsilom = 0.5", 3, "Did you mean \"epsilon\"?")]
    [TestCase("epsilon = 0.5", "", 2, "parameters.epsilon: this key is missing")]
    [TestCase("beta = 1.0", "Epsilon = 1.0", 4, "already given at case.toml:3")]
    [TestCase("beta = 1.0", "epsilon = 1.0", 4, "epsilon")]
    [TestCase("beta = 1.0", "beta = 1.0\nrefine = 1", 5, "It belongs under [mesh]")]
    [TestCase("\"cahn-hilliard\"", "“cahn-hilliard”", 1, "curly quotes")]
    [TestCase("\"cahn-hilliard\"", "cahn-hilliard", 1, "go in quotes")]
    [TestCase("\"cahn-hilliard\"", "\"allen-cahn\"", 1, "expected one of")]
    [TestCase("[-1.0, -1.0]", "[−1.0, −1.0]", 10, "typographic dash")]
    [TestCase("[-1.0, -1.0]", "[-1,0; -1,0]", 10, "separated by commas")]
    [TestCase("[-1.0, -1.0]", "(-1.0, -1.0)", 10, "square brackets")]
    [TestCase("[-1.0, -1.0]", "[2, 2]", 11, "a corner above mesh.lower")]
    [TestCase("[4, 4]", "[4 4]", 12, "separated by commas")]
    [TestCase("[4, 4]", "[4]", 12, "a list of 2")]
    [TestCase("[4, 4]", "[4.5, 4]", 12, "whole number")]
    [TestCase("[mesh]", "[mesh]\nfile = \"a.msh\"", 11, "either a file or a box")]
    [TestCase("[mesh]", "[mesh]\nfile = \"C:\\meshes\\a.msh\"", 10, "backslash")]
    [TestCase("[mesh]", "[[mesh]]", 9, "single brackets")]
    [TestCase("\"0.5 - sqrt(x^2 + y^2)\"", "0.5 - sqrt(x^2 + y^2)", 14, "go in quotes")]
    [TestCase("0.5 - sqrt(x^2 + y^2)", "mask.nii.gz", 14, "{ image = \"mask.nii.gz\" }")]
    [TestCase("[time]", "[times]", 17, "Did you mean \"time\"?")]
    public void SlipIsNamedWithItsLine(string clean, string typed, int line, string cause) =>
        Assert.That(
            Refusal(SmallCase.Text.Replace(clean, typed)),
            Does.StartWith($"case.toml:{line}: ").And.Contain(cause)
        );

    [Test]
    public void ValueInAnUnknownEncodingIsNotGuessed() =>
        Assert.That(
            () => AsRun(Encoding.Latin1.GetBytes(SmallCase.WithMesh("file = \"größe.msh\""))),
            Throws.TypeOf<InputException>().With.Message.StartWith("case.toml:10: ").And.Message.Contain("UTF-8")
        );

    [Test]
    public void OverridesWinAndTheRecordReadsBack()
    {
        string asRun = AsRun(
            SmallCase.Text,
            "time.end=2",
            "mesh.cells=[8, 8]",
            "initial.tumor=1 - x**2",
            "Parameters.quasi_static=True"
        );
        Assert.That(
            asRun,
            Does.Contain("end = 2\n")
                .And.Contain("cells = [8, 8]")
                .And.Contain("tumour = \"1 - x**2\"")
                .And.Contain("quasi_static = true")
        );
        Assert.That(AsRun(asRun), Is.EqualTo(asRun));
    }

    [TestCase("time.end", "expected KEY=VALUE")]
    [TestCase("time.end=0,5", "decimal point")]
    [TestCase("end=1", "It belongs under [time]")]
    [TestCase("time.end.x=1", "cannot also hold keys")]
    public void BadOverrideIsNamed(string assignment, string cause) =>
        Assert.That(Refusal(SmallCase.Text, assignment), Does.StartWith("--set: ").And.Contain(cause));

    [Test]
    public void HasLimits()
    {
        using var sandbox = new Sandbox();
        Assert.That(
            () => CaseFile.ReadText(sandbox.Write("large.toml", new string('#', (1 << 20) + 1))),
            Throws.TypeOf<InputException>().With.Message.Contain("1 MiB")
        );
        Assert.That(Refusal("a = " + new string('[', 100_000)), Does.StartWith("case.toml"));
        Assert.That(Refusal("a = " + string.Concat(Enumerable.Repeat("{a = ", 100_000))), Does.StartWith("case.toml"));
        Assert.That(
            Refusal("model" + string.Concat(Enumerable.Repeat(".a", 100_000)) + " = 1"),
            Does.Contain("the limit is 16")
        );
    }

    [Test]
    public void DamageGivesACaseOrAClearError() =>
        Damage.IsReadOrRefused(Damage.Of(Encoding.UTF8.GetBytes(SmallCase.Text)).Seeded(2000), "case.toml", bytes =>
            AsRun(bytes)
        );

    private static string AsRun(string text, params string[] overrides) =>
        AsRun(Encoding.UTF8.GetBytes(text), overrides);

    private static string AsRun(byte[] bytes, params string[] overrides) =>
        Problem
            .Read(new CaseFile("case.toml", CaseText.Decode(bytes, "case.toml"), overrides), BuiltInModels.All)
            .Case.ToToml();

    private static string Refusal(string text, params string[] overrides) =>
        Assert.Throws<InputException>(() => AsRun(text, overrides)).Message;
}
