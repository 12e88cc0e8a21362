using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;

namespace ParallelTumour.Runtime;

/// <summary>
/// What belongs to one run: its ranks, timing, notices and PETSc options. From when it is made until it is disposed,
/// <see cref="Team"/>, <see cref="Profile"/> and <see cref="Notices"/> stand for this run, so no model need pass them
/// around. Nothing here is collective.
/// </summary>
internal sealed class RunContext : IDisposable
{
    private readonly Communicator outerTeam = Team.Current;
    private readonly Profile outerProfile = Profile.Current;
    private readonly NoticeLog outerNotices = NoticeLog.Current;
    private readonly PetscOptions outerOptions = PetscOptions.Current;

    public RunContext(Communicator team, Profile profile, NoticeLog notices, PetscOptions options)
    {
        options.MakeCurrent();
        Team.Current = team;
        Profile.Current = profile;
        NoticeLog.Current = notices;
    }

    public void Dispose()
    {
        outerOptions.MakeCurrent();
        Team.Current = outerTeam;
        Profile.Current = outerProfile;
        NoticeLog.Current = outerNotices;
    }
}
