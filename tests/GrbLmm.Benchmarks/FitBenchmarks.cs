using BenchmarkDotNet.Attributes;
using GrbLmm.MLNet;

namespace GrbLmm.Benchmarks;

/// <summary>A whole tuned fit on one of the named shapes, which the deriving class is called after.</summary>
[MedianColumn]
public abstract class FitBenchmarks
{
    private Contenders? _contenders;

    private protected Contenders Contenders => _contenders ??= new Contenders(Shape.Named[Name]);

    private protected abstract string Name { get; }

    [GlobalSetup]
    public void Simulate() => GC.KeepAlive(Contenders);

    [Benchmark(Baseline = true)]
    public object GrbLmm() => Contenders.GrbLmm();
}

/// <summary>The shapes on which every contender can run.</summary>
public abstract class NarrowBenchmarks : FitBenchmarks
{
    [Benchmark]
    public object Floor() => Contenders.Floor();

    [Benchmark]
    public object GrbLmmAicc() => Contenders.GrbLmm(GrbLmmStopping.Aicc);

    [Benchmark]
    public object Sdca() => Contenders.Sdca();

    [Benchmark, WarmupCount(0), IterationCount(1)]
    public object FastTree() => Contenders.FastTree();
}

// So short a fit is repeated until the runtime has optimised its code.
public class PaperFit : NarrowBenchmarks
{
    private protected override string Name => "Paper";

    [GlobalSetup(Targets = [nameof(GrbLmm), nameof(GrbLmmAicc)])]
    public void WarmUp()
    {
        for (int fit = 0; fit < 100; fit++)
        {
            GC.KeepAlive(GrbLmm());
        }
    }
}

public class TallFit : NarrowBenchmarks
{
    private protected override string Name => "Tall";
}

public class SlopesFit : NarrowBenchmarks
{
    private protected override string Name => "Slopes";
}

public class ManyGroupsFit : NarrowBenchmarks
{
    private protected override string Name => "ManyGroups";
}

[WarmupCount(0), IterationCount(1)]
public class WideFit : FitBenchmarks
{
    private protected override string Name => "Wide";

    [Benchmark]
    public object Sdca() => Contenders.Sdca();

    [Benchmark]
    public object FastTree() => Contenders.FastTree();
}

[WarmupCount(0), IterationCount(1)]
public class SparseFit : FitBenchmarks
{
    private protected override string Name => "Sparse";

    [Benchmark]
    public object Sdca() => Contenders.Sdca();
}

[WarmupCount(0), IterationCount(1)]
public class StreamedFit : FitBenchmarks
{
    private protected override string Name => "Streamed100M";

    [Benchmark]
    public object Floor() => Contenders.Floor();
}
