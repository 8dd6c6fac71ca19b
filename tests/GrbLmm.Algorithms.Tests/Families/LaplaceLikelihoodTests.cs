using GrbLmm.Algorithms.Families;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.Families;

public sealed class LaplaceLikelihoodTests
{
    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 2)]
    [InlineData(true, 0)]
    [InlineData(true, 2)]
    public void TheDerivativesAreThoseOfTheValue(bool counts, int slopes)
    {
        // A shorter step would magnify the tolerance of the modes.
        const double Step = 5e-4;
        Family family = counts ? Family.Poisson : Family.Binomial;
        FamilyData data = Table.Simulate(1, 20, random => random.Next(1, 9), slopes: slopes, tau: 3, weighted: true).Draw(family).Data(family);
        var likelihood = new LaplaceLikelihood(data, data.Problem.All.Folds, new Workers(1));
        double[] fixedPart = data.Predict(0.2, [0.3, 0.5, -0.4], new Workers(1));
        Matrix<double> factor = Matrix<double>.Build.Random(slopes + 1, slopes + 1, seed: 2);

        (_, double byIntercept, Matrix<double> byFactor) = likelihood.Differentiate(fixedPart, 0, factor);

        double Slope(double intercept, Matrix<double> change) =>
            (likelihood.Differentiate(fixedPart, intercept, factor + change).Value - likelihood.Differentiate(fixedPart, -intercept, factor - change).Value) / (2 * Step);
        Close.To(Slope(Step, factor * 0), byIntercept, 1e-5);
        Assert.All(byFactor.EnumerateIndexed(), entry =>
            Close.To(Slope(0, Matrix<double>.Build.DenseOfIndexed(slopes + 1, slopes + 1, [(entry.Item1, entry.Item2, Step)])), entry.Item3, 1e-5));
    }
}
