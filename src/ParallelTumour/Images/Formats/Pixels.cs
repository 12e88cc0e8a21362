namespace ParallelTumour.Images.Formats;

/// <summary>The pixels of PNG and TIFF, which paint programs save with more channels than they need.</summary>
internal static class Pixels
{
    public static ImageFault Colours() =>
        new(
            "its pixels are colours; expected grey levels or a palette. Save the mask as a label image, or "
                + "convert it: convert FILE -colorspace Gray grey.png"
        );

    /// <summary>One value for each pixel, written over the samples. A pixel that is wholly transparent is 0.</summary>
    /// <param name="channels">Grey, or red, green and blue; and then perhaps the opacity.</param>
    public static ReadOnlySpan<double> Grey(Span<double> samples, int channels)
    {
        int count = samples.Length / channels;
        for (int pixel = 0; channels > 1 && pixel < count; pixel++)
        {
            ReadOnlySpan<double> own = samples.Slice(pixel * channels, channels);
            bool transparent = channels % 2 == 0 && own[^1] == 0;
            if (!transparent && channels > 2 && (own[0] != own[1] || own[0] != own[2]))
            {
                throw Colours();
            }

            samples[pixel] = transparent ? 0 : own[0];
        }

        return samples[..count];
    }
}
