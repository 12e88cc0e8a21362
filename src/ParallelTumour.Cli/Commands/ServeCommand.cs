using System.CommandLine;
using ParallelTumour.Cli.Serving;

namespace ParallelTumour.Cli.Commands;

/// <summary>The lasting process behind the Python package's Simulation. People do not call it.</summary>
internal static class ServeCommand
{
    public static Command Create(Invocation invocation)
    {
        var socket = new Argument<string>("SOCKET") { Description = "The socket file on which the caller listens." };
        var command = new Command("serve", "Keep a run in memory for the Python package.") { socket };
        command.Hidden = true;
        command.SetAction(parsed =>
            invocation.AsJob(() =>
            {
                using var channel = new Channel(parsed.GetRequiredValue(socket));
                using var server = new Server(channel, invocation.Models);
                server.Serve();
                return 0;
            })
        );
        return command;
    }
}
