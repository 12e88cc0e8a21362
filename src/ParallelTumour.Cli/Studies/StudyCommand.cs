using System.CommandLine;
using ParallelTumour.Cli.Commands;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Studies;

/// <summary>What all studies share: their options, and running the members here or as SLURM jobs.</summary>
internal sealed class StudyCommand(Invocation invocation)
{
    private readonly Option<string> output = new("--output")
    {
        Description = "The study's folder. By default, one under results/.",
        HelpName = "DIR",
    };
    private readonly Option<bool> overwrite = new("--overwrite")
    {
        Description = "Run the members again that are already done.",
    };
    private readonly Option<string> launcher = new("--launcher")
    {
        Description = "What starts the ranks, given -n N.",
        HelpName = "COMMAND",
        DefaultValueFactory = _ => "mpiexec",
    };
    private readonly Option<bool> slurm = new("--slurm")
    {
        Description = "Write job scripts into the folder, and submit them.",
    };
    private readonly Option<string[]> sbatch = new("--sbatch")
    {
        Description = "With --slurm, an option for sbatch, as in --sbatch=--time=2:00:00. May be repeated.",
        HelpName = "OPTION",
    };
    private readonly Option<bool> dryRun = new("--dry-run")
    {
        Description = "List the members and, with --slurm, write the scripts. Run and submit nothing.",
    };
    private readonly Option<int?> only = new("--member")
    {
        Description = "Run only this member, counted from 0, as a task of a job array does.",
        HelpName = "N",
    };
    private readonly Option<bool> collect = new("--collect")
    {
        Description = "Only make the table and the plot, from the members that are done.",
    };

    /// <param name="own">The options that <paramref name="read"/> reads.</param>
    public Command Create(string name, string description, Option[] own, Func<ParseResult, Study> read)
    {
        var command = new Command(name, description) { invocation.Case };
        Array.ForEach(
            [.. own, invocation.Set, output, overwrite, launcher, slurm, sbatch, dryRun, only, collect],
            command.Add
        );
        command.SetAction(parsed =>
        {
            var children = new ChildProcesses(new StopSignals());
            return invocation.AsJob(() =>
                Team.Size == 1
                    ? Execute(parsed, read(parsed), children)
                    : throw new InputException(
                        $"tumour {name} starts its own runs, so start it without mpiexec. --ranks says how "
                            + "many ranks they get."
                    )
            );
        });
        return command;
    }

    private int Execute(ParseResult parsed, Study study, ChildProcesses children)
    {
        string folder = parsed.GetValue(output)
            ?? Path.Combine(
                "results",
                $"{Path.GetFileNameWithoutExtension(parsed.GetRequiredValue(invocation.Case))}-{study.Name}"
            );
        CheckOptions(parsed, folder);
        using var inputs = new InputLog();
        List<Member> members = [];
        List<(int Index, Member Member)> pending = [];
        List<int> exitCodes = [];
        bool runsHere = !parsed.GetValue(slurm) && !parsed.GetValue(dryRun);
        for (Member[] round = [.. study.Plan(folder)]; round.Length > 0; round = NextRound())
        {
            int first = members.Count;
            members.AddRange(Read(parsed, round, first, inputs));
            pending = parsed.GetValue(collect) ? [] : Choose(parsed, members, first);
            foreach ((int index, _) in pending.TakeWhile(_ => runsHere && !children.AreStopping))
            {
                Directory.CreateDirectory(folder);
                exitCodes.Add(Run(parsed, study, members, index, children));
            }
        }

        if (parsed.GetValue(only) is { } chosen && (chosen < 0 || chosen >= members.Count))
        {
            throw new InputException($"--member: expected a number from 0 to {members.Count - 1}, found {chosen}.");
        }

        foreach ((int index, Member member) in parsed.GetValue(dryRun) ? pending : [])
        {
            string forecast = study.Forecast(members, index) is { } cost ? $". {cost}" : "";
            Terminal.Say(
                $"member {index}: {member.Folder}, -n {member.Ranks} {string.Join(' ', member.Overrides)}{forecast}"
            );
        }

        if (parsed.GetValue(slurm) && pending.Count > 0)
        {
            Submit(parsed, study, folder, pending, children);
            return 0;
        }

        if (parsed.GetValue(dryRun))
        {
            return 0;
        }

        Directory.CreateDirectory(folder);
        if (parsed.GetValue(only) is null)
        {
            string stem = Path.Combine(folder, study.IsTimed ? "scaling" : study.Name);
            study.Collect(members, stem);
            Terminal.Say(
                $"{members.Count(member => member.IsDone)} of {members.Count} runs are done. "
                    + $"The table is {stem}.csv{(File.Exists(stem + ".png") ? $", and the plot {stem}.png" : "")}."
            );
        }

        int failure = exitCodes.FirstOrDefault(code => code != 0);
        return children.AreStopping && !pending.TrueForAll(entry => entry.Member.IsDone) ? RunCommand.Stopped
            : failure is 0 or InputException.Code or StorageException.Code or RunCommand.Stopped ? failure
            : SolverException.Code;

        Member[] NextRound() =>
            parsed.GetValue(only) < members.Count
            || (!runsHere && pending.Count > 0)
            || !members.TrueForAll(member => member.IsDone)
                ? []
                : [.. study.PlanMore(members, folder)];
    }

    private void CheckOptions(ParseResult parsed, string folder)
    {
        string? problem =
            folder.Length == 0 || File.Exists(folder)
                ? $"--output: expected a folder, found {(folder.Length == 0 ? "nothing" : $"the file {folder}")}."
            : new[] { parsed.GetValue(slurm), parsed.GetValue(collect), parsed.GetValue(only) is not null }.Count(
                given => given
            ) > 1
                ? "give at most one of --slurm, --member and --collect."
            : parsed.GetValue(sbatch) is [_, ..] && !parsed.GetValue(slurm) ? "--sbatch needs --slurm."
            : string.IsNullOrWhiteSpace(parsed.GetValue(launcher))
                ? "--launcher: expected a command such as mpiexec, found nothing."
            : null;
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    /// <summary>
    /// Reads every member's case before anything runs. One bad value fails one member; a fault in all of them stops the
    /// study. A task of a job array reads only its own, since there may be thousands.
    /// </summary>
    /// <param name="first">The round's place among all members.</param>
    private Member[] Read(ParseResult parsed, Member[] round, int first, InputLog inputs)
    {
        RunRequest request = invocation.ReadRequest(parsed);
        List<(string Name, InputException Fault)> faults = [];
        int? own = parsed.GetValue(only) - first is { } place && place < round.Length ? place : null;
        Member[] members = [.. round.Select((member, index) => index == (own ?? index) ? ReadCase(member) : member)];
        if (faults.Count == members.Length && first == 0)
        {
            throw faults[0].Fault;
        }

        faults.ForEach(entry => Notices.Warn(entry.Name, $"{entry.Name} cannot run: {entry.Fault.Message}"));
        foreach (Member member in parsed.GetValue(overwrite) ? [] : members)
        {
            if (member.ChangedInput is { } file)
            {
                Notices.Warn(
                    file,
                    $"{file} has changed since {member.Name} ran, so such results do not count. "
                        + "--overwrite replaces them."
                );
            }
        }

        return members;

        Member ReadCase(Member member)
        {
            try
            {
                Problem problem = Simulator.Read(request with { Overrides = [.. Overrides(parsed, member)] });
                return member with { Case = new MemberCase(problem.Case.ToToml(), problem.Defaults, inputs) };
            }
            catch (InputException fault)
            {
                faults.Add((member.Name, fault));
                return member;
            }
        }
    }

    private List<(int Index, Member Member)> Choose(ParseResult parsed, List<Member> members, int first)
    {
        int? chosen = parsed.GetValue(only);
        ILookup<bool, (int Index, Member Member)> bySkipping = members
            .Index()
            .Skip(first)
            .Where(entry => entry.Index == (chosen ?? entry.Index))
            .ToLookup(entry => entry.Item.IsDone && !parsed.GetValue(overwrite));
        foreach ((int index, Member member) in bySkipping[true])
        {
            Terminal.Say($"[{index + 1}/{members.Count}] {member.Name} is already done, and is skipped.");
        }

        return [.. bySkipping[false]];
    }

    private int Run(ParseResult parsed, Study study, List<Member> members, int index, ChildProcesses children)
    {
        Member member = members[index];
        string place = $"[{index + 1}/{members.Count}]";

        // A timed run cannot be pieced together, so its own remains are replaced. Another case's results never are,
        // unasked.
        string[] mode =
            parsed.GetValue(overwrite) || (study.IsTimed && member.Summary is not null) ? ["--overwrite"]
            : !study.IsTimed && Directory.Exists(member.Folder) ? ["--resume"]
            : [];
        Terminal.Say(
            $"{place} {member.Name}: running on {member.Ranks} rank{(member.Ranks == 1 ? "" : "s")}. "
                + $"Its log is {member.Log}. {study.Forecast(members, index)}".TrimEnd()
        );
        int exitCode;
        using (var log = new StreamWriter(member.Log) { AutoFlush = true })
        {
            exitCode = children.Run(
                [
                    .. parsed.GetRequiredValue(launcher).Split(' ', StringSplitOptions.RemoveEmptyEntries),
                    "-n",
                    $"{member.Ranks}",
                    .. ChildProcesses.Self,
                    "run",
                    Path.GetFullPath(parsed.GetRequiredValue(invocation.Case)),
                    "--output",
                    Path.GetFullPath(member.Folder),
                    .. mode,
                    .. Overrides(parsed, member).SelectMany(assignment => new[] { "--set", assignment }),
                    "--",
                    .. invocation.PetscOptions,
                ],
                log.WriteLine
            );
        }

        if (exitCode == RunCommand.Stopped)
        {
            Terminal.Say($"{place} {member.Name} has stopped early. Give the same command again to go on.");
        }
        else if (exitCode != 0)
        {
            Terminal.Error($"{member.Name} failed with exit code {exitCode}: {member.Error ?? $"see {member.Log}."}");
        }
        else if ((double?)member.Summary?["ranks_per_core"] > 1 && !study.IsTimed)
        {
            Notices.Warn(
                "cores",
                $"the {member.Ranks} ranks outnumber the cores, which is slower than fewer ranks would be."
            );
        }

        return exitCode;
    }

    private void Submit(
        ParseResult parsed,
        Study study,
        string folder,
        List<(int Index, Member Member)> pending,
        ChildProcesses children
    )
    {
        // The jobs give this command line again, without what made it submit them.
        Option[] submitting = [slurm, sbatch, dryRun];
        string[] command =
        [
            .. ChildProcesses.Self,
            parsed.CommandResult.Command.Name,
            Path.GetFullPath(parsed.GetRequiredValue(invocation.Case)),
            .. parsed
                .CommandResult.Children.OfType<System.CommandLine.Parsing.OptionResult>()
                .Where(given => !given.Implicit && !submitting.Contains(given.Option))
                .SelectMany(given =>
                    given.Tokens.Count == 0
                        ? [given.Option.Name]
                        : given.Tokens.Select(token => $"{given.Option.Name}={token.Value}")
                ),
        ];
        Directory.CreateDirectory(folder);
        var jobs = new SlurmJobs(study, folder, command, invocation.PetscOptions, parsed.GetValue(sbatch) ?? []);
        jobs.Write(pending, parsed.GetValue(dryRun) ? SlurmJobs.UsualArraySize : SlurmJobs.ArraySize(children));
        if (parsed.GetValue(dryRun))
        {
            Terminal.Say($"To submit the jobs: bash {SlurmJobs.Quote(jobs.SubmitScript)}");
        }
        else
        {
            jobs.Submit(children);
        }
    }

    private IEnumerable<string> Overrides(ParseResult parsed, Member member) =>
        [.. parsed.GetValue(invocation.Set) ?? [], .. member.Overrides];
}
