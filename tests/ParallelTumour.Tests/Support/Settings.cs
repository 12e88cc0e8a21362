[assembly: Parallelizable(ParallelScope.All)]

// One more than the cores, since some tests mostly wait.
[assembly: LevelOfParallelism(3)]
