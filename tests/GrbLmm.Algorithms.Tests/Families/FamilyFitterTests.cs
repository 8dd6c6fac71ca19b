using GrbLmm.Algorithms.Families;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests.Families;

public sealed class FamilyFitterTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EveryWayOfKeepingTheRowsGivesTheSameModel(bool counts)
    {
        Family family = counts ? Family.Poisson : Family.Binomial;
        Table table = Table.Simulate(1, 25, random => random.Next(2, 20), slopes: 1, tau: 3, weighted: true).Draw(family)
            .Map(row => row with { Features = [.. row.Features, row.Features[4] > 1 ? 1 : 0] });

        MixedModel summed = FamilyFitter.Fit(table.Data(family, StorageStrategy.Sums, iterations: 80));

        Assert.All([StorageStrategy.DenseRows, StorageStrategy.SparseRows], strategy =>
            Close.To(Numbers(summed), Numbers(FamilyFitter.Fit(table.Data(family, strategy, iterations: 80))), 1e-5));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheNumberOfThreadsChangesNoBit(bool share)
    {
        Table table = Table.Simulate(2, 200, _ => 25, tau: 3).Draw(Family.Binomial);

        double[] Fit(int threads) => Numbers(FamilyFitter.Fit(table.Data(Family.Binomial, threads: threads, iterations: 40), share));

        Assert.Equal(Fit(1), Fit(3));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void FoldsOnSharedWorkingModelsHaveTheRiskOfFoldsOnTheirOwn(bool counts)
    {
        Family family = counts ? Family.Poisson : Family.Binomial;
        FamilyData data = Table.Simulate(3, 1000, _ => 10, tau: 3).Draw(family).Data(family, iterations: 200);
        Assert.True(FamilyValidation.CanShare(data));

        (MixedModel shared, MixedModel own) = (FamilyFitter.Fit(data), FamilyFitter.Fit(data, shareWorkingModels: false));

        // On the steep start the paths take their steps in another order. What matters is the stretch where they stop.
        Assert.InRange(own.Training.Iteration, 100, 200);
        Close.To(own.Training.Risk[100..], shared.Training.Risk[100..], 1e-4);
        Close.To(own.Fixed.Coefficients, shared.Fixed.Coefficients, 5e-3);
    }

    private static double[] Numbers(MixedModel model) =>
        [model.Fixed.Intercept, .. model.Fixed.Coefficients, .. model.Random.Effects.Chunk(model.Random.Dimension).SelectMany(effects => OwnScale.Effects(model.Random, effects)),
            .. model.Training.Risk, model.Training.LogLikelihood, model.Training.RandomVariance];
}
