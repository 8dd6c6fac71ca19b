using System.Reflection;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Engines;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using GrbLmm.Benchmarks;

// Anything but the name of a command goes to BenchmarkDotNet, for example: --filter '*Tall*'
MethodInfo? command = typeof(CommandAttribute).Assembly.GetTypes().SelectMany(type => type.GetMethods())
    .FirstOrDefault(method => args.Length > 0 && method.GetCustomAttribute<CommandAttribute>()?.Name == args[0]);
if (command is not null)
{
    command.CreateDelegate<Action<string[]>>()(args[1..]);
    return;
}

// A fit takes up to minutes, so each is run a few times, in this process, and not for a statistically chosen count.
Job job = Job.Default.WithStrategy(RunStrategy.Monitoring).WithWarmupCount(3).WithIterationCount(7)
    .WithToolchain(new InProcessEmitToolchain(TimeSpan.FromHours(1), logOutput: true)).AsDefault();
BenchmarkSwitcher.FromAssembly(typeof(CommandAttribute).Assembly).Run(args, DefaultConfig.Instance.AddJob(job));
