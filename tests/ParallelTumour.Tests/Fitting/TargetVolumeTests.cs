using ParallelTumour.Cli.Exports;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tests.Fitting;

/// <summary>Targets on a small lattice of unequal steps, against a search of all voxels.</summary>
public class TargetVolumeTests
{
    private static readonly Lattice Lattice = new([14, 12, 7], Geometry.Upright(1, 1.5, 2));

    private static Point[] Centres =>
        [.. Enumerable.Range(0, 14 * 12 * 7).Select(at => Lattice.ToWorld.At(at % 14, at / 14 % 12, at / (14 * 12)))];

    /// <summary>It rises with x, and the organ ends at y = 12.</summary>
    private static float[] Field =>
        [.. Centres.Select(at => at.Y > 12 ? float.NaN : (float)(at.X + 0.01 * at.Y + 1e-4 * at.Z))];

    private static Mask Visible
    {
        get
        {
            var mask = new Mask(Lattice);
            mask.Add(2, 3, 6, 2);
            mask.Add(3, 1, 7, 3);
            return mask;
        }
    }

    [Test]
    public void AVolumeTakesTheIncludedMaskAndTheHighestVoxels()
    {
        float[] mask = Field;
        new TargetVolume(300, null, Visible).Choose(Lattice, mask);

        bool[] included = [.. Centres.Select(Visible.Contains)];
        IEnumerable<int> highest = Enumerable
            .Range(0, mask.Length)
            .Where(at => !included[at])
            .OrderByDescending(Field.ElementAt)
            .Take(96);
        Assert.That(
            Where(mask),
            Is.EquivalentTo(highest.Union(Enumerable.Range(0, mask.Length).Where(at => included[at])))
        );
    }

    [Test]
    public void AMarginGivesTheOrgansVolumeWithinIt([Values(0, 3, 4.6)] double margin)
    {
        float[] mask = Field;
        new TargetVolume(null, margin, Visible).Choose(Lattice, mask);

        Point[] inside = [.. Centres.Where(Visible.Contains)];
        Assert.That(
            Where(mask).Count(),
            Is.EqualTo(Centres.Count(at => at.Y <= 12 && inside.Any(one => (one - at).Length <= margin)))
        );
    }

    [Test]
    public void AVolumeThatCannotBeMadeIsRefused([Values(6, 1e4)] double volume) =>
        Assert.That(
            () => new TargetVolume(volume, null, Visible).Choose(Lattice, Field),
            Throws.TypeOf<InputException>().With.Message.Contains("from 12 mm³")
        );

    private static IEnumerable<int> Where(float[] mask) => Enumerable.Range(0, mask.Length).Where(at => mask[at] == 1);
}
