using System.CommandLine;
using ParallelTumour.Cases;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Commands;

/// <summary>The options of a command that keeps its work in a result folder, and can stop and go on.</summary>
internal sealed class FolderOptions
{
    private readonly Option<string> output = new("--output")
    {
        Description = "The result folder. By default, a new one under results/.",
        HelpName = "DIR",
    };
    private readonly Option<bool> overwrite = new("--overwrite")
    {
        Description = "Replace the results that the folder holds.",
    };
    private readonly Option<bool> resume = new("--resume")
    {
        Description = "Go on from where the folder's work stopped, on any number of ranks.",
    };
    private readonly Option<string> wallTime = new("--wall-time")
    {
        Description = "Stop, ready to resume, before this much time has passed.",
        HelpName = "HH:MM:SS",
    };
    private readonly Option<string> folderFile = new("--folder-file")
    {
        Description = "Write the result folder's path to this file, for a script to read.",
        HelpName = "FILE",
    };

    public void AddTo(Command command) =>
        Array.ForEach<Option>([output, resume, overwrite, wallTime, folderFile], command.Add);

    public bool Resumes(ParseResult parsed) => parsed.GetValue(resume);

    /// <summary>The seconds within which the process must have ended.</summary>
    public double WallTime(ParseResult parsed) =>
        parsed.GetValue(wallTime) is not { } text
            ? double.PositiveInfinity
            : Duration.Seconds(text)
                ?? throw new InputException($"--wall-time: expected {Duration.Expected}, found \"{text}\".");

    /// <summary>Collective.</summary>
    public ResultFolder Claim(ParseResult parsed, string casePath)
    {
        ResultFolder folder = (parsed.GetValue(output), Resumes(parsed), parsed.GetValue(overwrite)) switch
        {
            (_, true, true) => throw new InputException(
                "--resume keeps the folder's results and --overwrite deletes them. Give one of the two."
            ),
            (null, true, _) => ResultFolder.At(ResultFolder.LatestFor(casePath), mayHoldResults: true),
            (null, _, _) => ResultFolder.NewFor(casePath),
            var (path, resuming, replacing) => ResultFolder.At(path, resuming || replacing),
        };
        try
        {
            if (parsed.GetValue(folderFile) is { Length: > 0 } file)
            {
                Together.WriteOnRoot(file, () => File.WriteAllText(file, folder.Path));
            }

            return folder;
        }
        catch (StorageException)
        {
            folder.Dispose();
            throw;
        }
    }
}
