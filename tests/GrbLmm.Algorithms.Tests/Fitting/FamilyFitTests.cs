using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests.Fitting;

public sealed class FamilyFitTests
{
    public static TheoryData<string> Families => ["Binomial", "Poisson", "NegativeBinomial", "Gamma"];

    [Theory]
    [MemberData(nameof(Families))]
    public void EveryWayOfKeepingTheRowsGivesTheSameModel(string name)
    {
        Family family = Enum.Parse<Family>(name);
        Table table = Table.Simulate(1, 25, random => random.Next(2, 20), slopes: 1, tau: 3, weighted: true)
            .Draw(family)
            .Map(row => row with { Features = [.. row.Features, row.Features[4] > 1 ? 1 : 0] });
        MixedModel summed = Fitter.Fit(table.Pose(family, StorageStrategy.Sums));

        Assert.All([StorageStrategy.DenseRows, StorageStrategy.SparseRows], strategy =>
            Close.To(Numbers(summed), Numbers(Fitter.Fit(table.Pose(family, strategy))), 1e-5));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void TheNumberOfThreadsChangesNoBit(string name)
    {
        Family family = Enum.Parse<Family>(name);
        Table table = Table.Simulate(2, 200, _ => 45, tau: 3).Draw(family);
        double[] Fit(int threads) => Numbers(Fitter.Fit(table.Pose(family, threads: threads)));

        Assert.Equal(Fit(1), Fit(3));
    }

    private static double[] Numbers(MixedModel model) =>
    [
        model.Fixed.Intercept, .. model.Fixed.Coefficients,
        .. model.Random.Effects.Chunk(model.Random.Dimension)
            .SelectMany(effects => OwnScale.Effects(model.Random, effects)),
        .. model.Training.Risk, model.Training.LogLikelihood, model.Training.RandomVariance,
    ];
}
