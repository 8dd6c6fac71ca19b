using System.Globalization;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Conformance;

// A formula reads its columns by name and makes its own features, so it cannot be an EstimatorCase.
public partial class ConformanceTests
{
    public static IEnumerable<object[]> FormulasCachedAndNot =>
        from formula in new[]
        {
            "Value ~ X + Colour + (Time | Group)",
            "Value ~ scale(X) + Time + offset(Offset) + (1 | Group/Colour)",
            "Flag ~ X + Colour + (1 | Group)",
        }
        from cached in new[] { false, true }
        select new object[] { formula, cached };

    [Theory]
    [MemberData(nameof(FormulasCachedAndNot))]
    public void AFormulaGivesTheSameModelOnASourceThatReshuffles(string formula, bool cached)
    {
        IDataView rows = _ml.Data.LoadFromEnumerable(Sample.TrainingRows);

        ITransformer model = Formula(formula).Fit(Reshuffling.Load(_ml, Sample.TrainingRows, cached));

        Close.To(Formula(formula).Fit(rows).Column(rows), model.Column(rows), 1e-3);
    }

    [Fact]
    public void AFormulaWithNegativeLevelsIsTheSameInEveryCulture()
    {
        const string Text = "Value ~ factor(Level) + I(X * -0.5) + (1 | Id)";
        IDataView data = _ml.Data.LoadFromEnumerable(Sample.TrainingRows);
        IDataView rows = Apply(
            _ml.Transforms.Expression("Level", "time => time < 0 ? -2 : 1", "Time").Append(
                _ml.Transforms.Expression("Id", "group => -int(right(group, len(group) - 1))", "Group")),
            data);
        ITransformer nordic = Formula(Text).Fit(rows).Reloaded();
        (double[] scores, string summary) = (nordic.Column(rows), _ml.Model.GetGrbLmmParameters(nordic).Summary());

        using var invariant = new CultureScope(CultureInfo.InvariantCulture);
        ITransformer expected = Formula(Text).Fit(rows);

        Assert.Equal(_ml.Model.GetGrbLmmParameters(expected).Summary(), summary);
        HandBuilt.AssertClose(expected.Column(rows), scores);
        HandBuilt.AssertClose(expected.Column(rows), nordic.Column(rows));
    }

    [Fact]
    public void CancellingTheContextStopsAFormula()
    {
        IDataView rows = _ml.Data.LoadFromEnumerable(Sample.TrainingRows);
        GrbLmmFormulaEstimator estimator = _ml.Regression.Trainers.GrbLmmFormula("Value ~ X + (1 | Group)");

        CancelExecution(_ml);

        Assert.ThrowsAny<OperationCanceledException>(() => estimator.Fit(rows));
    }

    private static GrbLmmFormulaEstimator Formula(string formula)
    {
        var ml = new MLContext(seed: 1);
        return formula.StartsWith("Flag", StringComparison.Ordinal)
            ? ml.BinaryClassification.Trainers.GrbLmmFormula(
                formula, new GrbLmmBinaryTrainer.Options { ExampleWeightColumnName = "Weight" })
            : ml.Regression.Trainers.GrbLmmFormula(
                formula, new GrbLmmTrainer.Options { ExampleWeightColumnName = "Weight" });
    }
}
