using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.Working;

/// <summary>One term, and nested, crossed and shared ones, against plain matrices on seeded designs.</summary>
public class DenseAgreementTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void RunOutItIsTheDenseMaximumLikelihoodFit(int seed)
    {
        DenseMixedModel dense = DenseMixedModel.Simulate(seed);
        MixedModel model = Fitter.Fit(dense.Pose(seed < 6 ? StorageStrategy.Sums : StorageStrategy.DenseRows));
        double best = dense.LogLikelihood(model);
        Matrix<double> inverse = dense.V(model).Inverse(), x = dense.Columns.RemoveColumn(5);
        Vector<double> gls = x.TransposeThisAndMultiply(inverse * x)
            .Solve(x.TransposeThisAndMultiply(inverse * dense.Columns.Column(5)));

        Close.To(best, model.Training.LogLikelihood, 1e-9);
        Close.To(gls, [.. model.Fixed.Coefficients[..4], model.Fixed.Intercept], 1e-6);
        foreach ((int term, RandomEffects random) in model.Terms.Index())
        {
            Matrix<double> q = DenseMixedModel.Q(random), covariance = q * dense.Z(model, term).Transpose();
            Close.To(covariance * inverse * dense.Residuals(model), random.Effects, 1e-7, "effect");

            int size = random.Dimension;
            double[] conditional = new double[size * size];
            new ConditionalCovariance(random.Covariance, size, model.ResidualVariance)
                .Compute(random.Information.AsSpan(0, size * size), conditional);
            Matrix<double> expected = (q - (covariance * inverse * covariance.Transpose())).SubMatrix(0, size, 0, size);
            Close.To(expected.ToRowMajorArray(), conditional, 1e-5, "covariance");

            RandomEffects Scaled(double factor) =>
                random with { Covariance = [.. random.Covariance.Select(entry => factor * entry)] };
            Assert.All([0.98, 1.02], factor => Assert.InRange(
                dense.LogLikelihood(model with
                {
                    Terms = [.. model.Terms.Select(other => other == random ? Scaled(factor) : other)],
                }),
                double.MinValue,
                best + 1e-9));
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheFoldsProductsAddUpToTheDenseOnesAndAreThoseOfTheirOwnRowsWhereTermsNest(int seed)
    {
        DenseMixedModel dense = DenseMixedModel.Simulate(seed, schools: 10);
        Problem problem = dense.Pose(seed < 6 ? StorageStrategy.Sums : StorageStrategy.SparseRows);
        RuleResult result = DefaultFit.Run(problem, problem.Learners);
        MixedModel model = ModelAssembly.Assemble(problem, result, []);
        Matrix<double> v = dense.V(model) / model.ResidualVariance;
        Vector<double> r = dense.Residuals(model), feature = dense.Columns.Column(3) - problem.Statistics.Shift[3];
        double Product(int fold) =>
            result.End.Products.Over([fold == 0, fold == 1, fold == 2]).Times(result.End.Residual, [3])[0];

        Close.To(feature * v.Solve(r), Product(0) + Product(1) + Product(2), 1e-7);

        // Sums of several terms leave what lies within a cell in the fold that it was summed in.
        if (dense.Terms.All(term => term.Part < 2) && (seed >= 6 || dense.Terms.Length == 1))
        {
            int[] folds = dense.Terms.Length == 1
                ? problem.FoldOfGroup
                : JointFolds.Deal(problem.Design, problem.Statistics.Plan, 3).OfCell;
            int FoldOf(int row) => folds[problem.Statistics.Groups.IndexOf(dense.Table.Rows[row].Group)];
            feature.MapIndexedInplace((row, value) => FoldOf(row) == 0 ? value : 0);
            Close.To(feature * v.Solve(r), Product(0), 1e-7);
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ByDefaultTheTrueFeaturesAreFound(int seed)
    {
        StorageStrategy storage = seed < 6 ? StorageStrategy.Sums : StorageStrategy.DenseRows;
        MixedModel model = Fitter.Fit(DenseMixedModel.Simulate(seed).Pose(storage, RiskKind.HeldOutError));

        Assert.Equal([2, 3, -2, 0], model.Fixed.Coefficients[..4], (truth, found) => Math.Abs(truth - found) < 1);
    }
}
