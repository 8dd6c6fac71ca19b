using System.Text.Json.Nodes;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests;

/// <summary>A model's parameters around the variables' own zero, as R reports them.</summary>
internal sealed record State(
    double Intercept, double[] Coefficients, double ResidualVariance, double[] Covariance, double[] Effects)
{
    public static double[] Numbers(JsonNode? node) => node switch
    {
        null => [],
        JsonArray array => [.. array.SelectMany(Numbers)],
        _ => [(double)node],
    };

    public static State Of(JsonNode node) =>
        new(
            (double)node["intercept"]!,
            Numbers(node["coefficients"]),
            (double)node["residualVariance"]!,
            Numbers(node["covariance"]),
            Numbers(node["randomEffects"]));

    public static State Of(MixedModel model) =>
        Of(model.Fixed.Intercept, model.Fixed.Coefficients, model.ResidualVariance, model.Random);

    /// <summary>The state of a path with one unit per group.</summary>
    public static State Of(BoostingPath path)
    {
        FoldedData data = path.Set.Data;
        return Of(
            path.History[path.Iteration].Intercept,
            path.History.ToCoefficientPath().CoefficientsAt(path.Iteration, data.Layout.VariableCount),
            path.Variances.Residual,
            TermAssembly.Of(
                new RandomTerm(
                    new TermGroups(
                        "", data.Statistics.Groups, [.. Enumerable.Range(0, data.Statistics.Groups.Count)], [], true),
                    data.Basis),
                path.Effects,
                SmallMatrix.Square(path.Variances.Covariance, data.Basis.Dimension),
                UnitTable.InformationOf(data.Statistics)));
    }

    public static VarianceEstimate VariancesOf(JsonNode node, RandomBasis basis)
    {
        double residual = (double)node["residualVariance"]!;
        Matrix<double> covariance = SmallMatrix.Square(Numbers(node["covariance"]), basis.Dimension);
        return new VarianceEstimate(residual, basis.Directions * covariance.Divide(residual).Cholesky().Factor);
    }

    /// <summary>
    /// Compares with an actual state, whose coefficients may go on with zeros for the slope variables.
    /// </summary>
    public void AssertMatches(State actual, double tolerance)
    {
        Close.To(Intercept, actual.Intercept, tolerance, "intercept");
        double[] padded = [.. Coefficients, .. new double[actual.Coefficients.Length - Coefficients.Length]];
        Close.To(padded, actual.Coefficients, tolerance, "coefficient");
        Close.To(ResidualVariance, actual.ResidualVariance, tolerance, "residual variance");
        Close.To(Covariance, actual.Covariance, tolerance, "covariance");
        Close.To(Effects, Effects.Length == 0 ? [] : actual.Effects, tolerance, "random effect");
    }

    private static State Of(double intercept, double[] coefficients, double residualVariance, RandomEffects random)
    {
        int q = random.Dimension;
        Matrix<double> uncenter = Matrix<double>.Build.Dense(q, q, (a, b) =>
            a == b ? 1 : a == 0 && random.HasIntercept ? -random.SlopeCenters[b - 1] : 0);
        return new(
            intercept,
            coefficients,
            residualVariance,
            (uncenter * SmallMatrix.Square(random.Covariance, q)).TransposeAndMultiply(uncenter).ToRowMajorArray(),
            (uncenter * Matrix<double>.Build.Dense(q, random.Groups.Count, random.Effects)).ToColumnMajorArray());
    }
}
