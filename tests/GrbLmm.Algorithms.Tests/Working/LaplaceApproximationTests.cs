using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.Working;

public sealed class LaplaceApproximationTests
{
    [Theory]
    [InlineData("Binomial", 0)]
    [InlineData("Binomial", 2)]
    [InlineData("Poisson", 0)]
    [InlineData("Poisson", 2)]
    [InlineData("NegativeBinomial", 1)]
    [InlineData("Gamma", 1)]
    public void TheDerivativesAreThoseOfTheValue(string name, int slopes)
    {
        // A shorter step would magnify the tolerance of the modes.
        const double Step = 5e-4;
        Family family = Enum.Parse<Family>(name);
        Table table = Table.Simulate(1, 20, random => random.Next(1, 9), slopes: slopes, tau: 3, weighted: true);
        Problem problem = table.Draw(family).Pose(family);
        var rows = (RowStatistics)problem.Statistics;
        var laplace = new LaplaceApproximation(rows, LabelFamily.Of(family, 2), problem.Design, 1, new Workers(1));
        Matrix<double> factor = Matrix<double>.Build.Random(slopes + 1, slopes + 1, seed: 2);
        Combination ResidualAt(double first) =>
            Combination.Residual(rows.Layout, [rows.Layout.Ones, 1, 2], [0.2, first, -0.4]);
        double Deviance(double first, Matrix<double> at)
        {
            laplace.SetFixedPart(ResidualAt(first).Fit(rows.Layout));
            return -2 * laplace.At(at).LogLikelihood;
        }

        double Slope(double step, Matrix<double> change) =>
            (Deviance(0.5 + step, factor + change) - Deviance(0.5 - step, factor - change)) / (2 * Step);

        Deviance(0.5, factor);
        Matrix<double> byFactor = laplace.Gradient();
        var working = new RowStatistics(laplace.WorkingRows(), rows.Plan, rows.Groups, new Workers(1));
        var model = new RowModel(working, problem.FoldOfGroup, problem.Design, new Workers(1));

        double product = model.At(factor).Over(model.AllFolds).Times(ResidualAt(0.5), [1])[0];
        Close.To(Slope(Step, factor * 0), -2 * product, 1e-5);
        Matrix<double> StepAt(int row, int column) =>
            Matrix<double>.Build.DenseOfIndexed(slopes + 1, slopes + 1, [(row, column, Step)]);
        Assert.All(
            byFactor.EnumerateIndexed(),
            entry => Close.To(Slope(0, StepAt(entry.Item1, entry.Item2)), entry.Item3, 1e-5));
    }
}
