using ParallelTumour.Tests.Biology;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Biology.Experiment;

namespace ParallelTumour.Tests.Simulation;

/// <summary>Steps of second order, and what adaptive steps must see.</summary>
public class SteppingTests
{
    [TestCase(1.8, "treatment-cahn-hilliard", "mass", 1e-3, "mesh.cells=[24,24]")]
    [TestCase(1.8, "treatment-hele-shaw", "mass", 5e-4, "mesh.cells=[24,24]")]
    [TestCase(1.8, "treatment-hele-shaw", "mass", 2.5e-5, "mesh.cells=[24,24]", "parameters.scheme=semi-implicit")]
    [TestCase(1.8, "reaction-diffusion-acid", "tumour", 0.04, "mesh.cells=[30,20]")]
    [TestCase(1.5, "phase-field-2d", "volume", 2e-3, "mesh={ lower = [0], upper = [1.5], cells = [300] }")]
    public void SecondOrderConverges(
        double least,
        string name,
        string column,
        double step,
        params string[] overrides
    ) => SharedJob.Run(1, HasOrder, least, name, column, step, overrides);

    /// <summary>Each pulse has the integral 1, and lasts a thousandth of the run or less.</summary>
    [TestCase("if(abs(t - 3.3) < 0.001, 500, 0)")]
    [TestCase("5000*(t > 3.3)*(t < 3.3002)")]
    [TestCase("one*500*(t > 3.3) - one*500*(t > 3.302)")]
    [TestCase("(one > 0.9)*(x >= 0)*500*(t > 3.3)*(t < 3.302)")]
    [TestCase("exp(-((t - 3.3)/0.001)^2)/(0.001*sqrt(pi))")]
    [TestCase("exp(-(t - 3.3 - 0.001*x)*(t - 3.3 - 0.001*x)/1e-6)/(0.001*sqrt(pi))")]
    [TestCase("250*(tanh((t - 3.3)/1e-4) - tanh((t - 3.302)/1e-4))")]
    [TestCase("1000*max(0, 1 - 1000*abs(t - 3.3))")]
    [TestCase("500*(sin(t - 1) > cos(0.001))")]
    [TestCase("1000/pi/(1 + (1000*t - 3300)^2)")]
    public void StepsSeeEveryPulse(string pulse) =>
        SharedJob.Run(
            2,
            static (string source) =>
            {
                foreach (string steps in (string[])["order = 1", "order = 2, tolerance = 1e-4"])
                {
                    var run = new Experiment(
                        Dish,
                        $"time={{ step = 0.1, end = 5, {steps} }}",
                        "species.one={}",
                        "initial.one=1",
                        $"species.tumour.source=\"{source}\""
                    );
                    Assert.That(run["tumour"], Is.EqualTo(1).Within(1e-3), steps);
                }
            },
            pulse
        );

    [Test]
    public void WhatOnlySeemsToVaryDoesNotHoldStepsBack() => SharedJob.Run(2, static () =>
        {
            var calm = new Experiment(
                Dish,
                "time={ step = 0.1, end = 1, tolerance = 1e-4 }",
                "species.tumour.source=t - t"
            );
            Assert.That(calm.Outcome.Steps, Is.LessThan(6));
        });

    /// <summary>On meshes that adapt, and with steps long enough for the extrapolation to overshoot.</summary>
    [Test]
    public void BoundsAndBalancesHold() => SharedJob.Run(1, static () =>
        {
            double[] mass = Accepted(
                    "cahn-hilliard-2d",
                    "time={ step = 2e-3, end = 0.04, order = 2 }",
                    "mesh.cells=[8,8]",
                    "adapt.interface=0.06",
                    "parameters.proliferation=0",
                    "parameters.apoptosis=0",
                    "parameters.chemotaxis=20",
                    "output.diagnostics_every=0.01"
                )
                .All("mass");
            Assert.That(mass, Is.All.EqualTo(mass[0]).Within(1e-12));

            var spike = Accepted(
                "hele-shaw-implicit",
                "time={ step = 0.5, end = 3, order = 2 }",
                "mesh.cells=[40,40]",
                "parameters.growth_rate=0",
                "initial.density=0.9*(x^2 + y^2 < 0.1)",
                "solver.tolerance=1e-9",
                "output={ every = 3, diagnostics_every = 0.5 }"
            );
            Assert.That(spike.All("density_min"), Is.All.GreaterThanOrEqualTo(0));
            Assert.That(spike.All("mass"), Is.All.EqualTo(spike.At(0, "mass")).Within(1e-8));

            var phase = Accepted(
                "phase-field-2d",
                "time={ step = 0.01, end = 0.1, order = 2 }",
                "mesh.cells=[6,6]",
                "adapt.interface=0.04"
            );
            Assert.That((phase["phi_min"], phase["phi_max"]), Is.EqualTo((-1.0, 1.0)));

            var decay = new Experiment(
                Dish,
                "time.order=2",
                "initial.tumour=1",
                "species.tumour.decay=100",
                "output.diagnostics_every=0.1"
            );
            Assert.That(decay.All("tumour"), Is.All.GreaterThanOrEqualTo(0));
        });

    [Test]
    public void TheErrorFallsWithTheTolerance() => SharedJob.Run(1, static () =>
        {
            static double Volume(string time) =>
                Accepted("cahn-hilliard-2d", "mesh.cells=[32,32]", "time.order=2", time)["volume"];
            double exact = Volume("time.step=1e-4");
            double[] errors = Array.ConvertAll([1e-2, 1e-3, 1e-4], tolerance =>
                Math.Abs(Volume($"time.tolerance={tolerance}") - exact)
            );
            Assert.That(errors[1], Is.LessThan(errors[0] / 3));
            Assert.That(errors[2], Is.LessThan(errors[1] / 3));
        });

    private static void HasOrder(double least, string name, string column, double step, params string[] overrides)
    {
        double[] values = Array.ConvertAll([1, 0.5, 0.25], share =>
            Accepted(name, [.. overrides, "time.order=2", $"time.step={share * step}", "solver.tolerance=1e-7"])[column]
        );
        double order = Math.Log2(Math.Abs((values[0] - values[1]) / (values[1] - values[2])));
        Assert.That(order, Is.GreaterThan(least), $"{name} {string.Join(' ', overrides)}");
    }
}
