using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies;

/// <summary>
/// A study as SLURM jobs: job arrays that run the members, and a job that then collects them. Paths and values go only
/// into quoted words, never into #SBATCH lines, which have no quoting.
/// </summary>
/// <param name="command">The study's own command line, without PETSc's options.</param>
internal sealed class SlurmJobs(
    Study study,
    string folder,
    string[] command,
    IReadOnlyList<string> petscOptions,
    IReadOnlyList<string> siteOptions
)
{
    /// <summary>SLURM's default MaxArraySize. The numbers of an array's tasks must stay below it.</summary>
    public const int UsualArraySize = 1001;

    private const string MemberScript = "member.sbatch";
    private const string CollectScript = "collect.sbatch";

    /// <summary>The file that submits the jobs.</summary>
    public string SubmitScript => Path.Combine(folder, "submit.sh");

    /// <summary>One word for a POSIX shell, whatever it holds.</summary>
    public static string Quote(string word) =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_./=,:+".Contains(letter))
            ? word
            : $"'{word.Replace("'", @"'\''")}'";

    /// <summary>This site's MaxArraySize.</summary>
    public static int ArraySize(ChildProcesses children)
    {
        int size = UsualArraySize;
        children.Run(["bash", "-c", "scontrol show config"], line =>
        {
            if (
                line.Split('=', StringSplitOptions.TrimEntries) is ["MaxArraySize", var text]
                && int.TryParse(text, out int found)
                && found > 0
            )
            {
                size = found;
            }
        });
        return size;
    }

    /// <param name="pending">The members to run, with their places in the study.</param>
    /// <param name="arraySize">More members than this take several arrays, each told where it starts.</param>
    public void Write(IReadOnlyList<(int Index, Member Member)> pending, int arraySize)
    {
        // SLURM reads a log's whole path as a pattern, in which a backslash cannot be escaped. The members keep their
        // own logs too.
        string full = Path.GetFullPath(folder);
        string log = full.Contains('\\') ? "/dev/null" : Path.Combine(full.Replace("%", "%%"), "slurm-%j.out");
        string petsc = petscOptions.Count > 0 ? $" -- {Words(petscOptions)}" : "";
        WriteJob(
            MemberScript,
            [study.IsTimed ? "--exclusive" : "--signal=B:USR1@120"],
            $"--member $((${{1:-0}} + SLURM_ARRAY_TASK_ID)){petsc}"
        );
        WriteJob(CollectScript, [], "--collect");
        DurableFile.WriteLines(
            SubmitScript,
            [
                "#!/usr/bin/env bash",
                "# Submits the members that are not done, and a job that then makes the table and the plot.",
                "set -euo pipefail",
                $"cd -- {Quote(full)}",
                $"submit() {{ sbatch --parsable {Words([$"--output={log}", .. siteOptions])} \"$@\" | cut "
                    + "-d';' -f1; }",
                "jobs=",
                .. pending
                    .GroupBy(
                        entry => (entry.Member.Ranks, First: entry.Index / arraySize * arraySize),
                        entry => entry.Index % arraySize
                    )
                    .Select(array =>
                        $"jobs+=:$(submit --ntasks={array.Key.Ranks} --array={Ranges([.. array])} "
                        + $"{MemberScript} {array.Key.First})"
                    ),
                $"last=$(submit --ntasks=1 --nodes=1 --dependency=\"afterany$jobs\" {CollectScript})",
                "echo \"Submitted jobs${jobs//:/ }, and job $last to collect them.\"",
            ]
        );
    }

    public void Submit(ChildProcesses children)
    {
        List<string> lines = [];
        if (children.Run(["bash", SubmitScript], lines.Add) != 0)
        {
            throw new InputException(
                "the jobs could not all be submitted. To try again, run bash "
                    + $"{Quote(SubmitScript)}.\n{string.Join('\n', lines)}"
            );
        }

        lines.ForEach(Terminal.Say);
    }

    private static string Words(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    /// <summary>Rising numbers as 0-3,7-7, since SLURM limits the length of the list.</summary>
    private static string Ranges(int[] numbers) =>
        string.Join(
            ',',
            numbers
                .Index()
                .GroupBy(pair => pair.Item - pair.Index, pair => pair.Item)
                .Select(run => $"{run.First()}-{run.Last()}")
        );

    private void WriteJob(string name, string[] options, string ending) =>
        DurableFile.WriteLines(
            Path.Combine(folder, name),
            [
                "#!/usr/bin/env bash",
                $"#SBATCH --job-name=tumour-{study.Name}",
                "#SBATCH --open-mode=append",
                .. options.Select(option => $"#SBATCH {option}"),
                $"cd -- {Quote(Environment.CurrentDirectory)} || exit",
                $"exec {Words(command)} {ending}",
            ]
        );
}
