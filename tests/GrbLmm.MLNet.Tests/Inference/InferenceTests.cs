using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Inference;

/// <summary>When a model has inference, and what becomes of it.</summary>
public sealed class InferenceTests
{
    private static readonly string[] Features = ["Time", "Dose", "ArmB", "ArmC"];

    private readonly Trial _trial = new();

    [Fact]
    public void SelectedFeaturesHaveNoneAndTheSummarySaysWhy()
    {
        GrbLmmModelParameters model = _trial.Fit(Features, new() { RandomSlopeColumnNames = ["Time"] });
        Assert.Equal((null, null, null), (model.Inference, model.Aic, model.Bic));
        Assert.Contains("Selected features get no interval", model.Summary());
        Assert.DoesNotContain("Selected features get no interval", _trial.KeepAll(Features).Summary());
    }

    [Fact]
    public void BesideSelectionOnlyKeptFeaturesAndSlopeVariablesHaveIntervals()
    {
        GrbLmmModelParameters model =
            _trial.Fit(Features, new() { AlwaysIncludedFeatures = ["ArmB"], RandomSlopeColumnNames = ["Time"] });
        Assert.Equal(["Time", "ArmB"], model.Inference.Coefficients.Select(each => each.Name));
        Assert.Null(model.Aic);
        Assert.Contains(
            "AlwaysIncludedFeatures", Assert.Throws<ArgumentException>(() => model.Inference["Dose"]).Message);
    }

    [Theory]
    [InlineData(GrbLmmRule.Penalized)]
    [InlineData(GrbLmmRule.Published)]
    public void AFewCandidatesAreAllAdjustedFor(GrbLmmRule rule)
    {
        string[] all = [.. Features, .. _trial.AddNoise(3)];
        GrbLmmInference inference = _trial.Fit(all, new() { AlwaysIncludedFeatures = ["ArmB"], Rule = rule }).Inference;
        Assert.Equal(all.Except(["ArmB"]), inference.Controls);
        Same(_trial.KeepAll(all).Inference["ArmB"], inference["ArmB"]);
    }

    [Fact]
    public void AmongManyTheEstimateIsThatOfAnUnshrunkFitWithItsControls()
    {
        string[] all = [.. Features, .. _trial.AddNoise(60)];
        _trial.Add("Noise7", row => _trial.Columns["Noise7"][row] + _trial.Columns["Dose"][row]);
        GrbLmmInference inference = _trial.Fit(all, new() { AlwaysIncludedFeatures = ["Dose"] }).Inference;
        Assert.Superset(new HashSet<string> { "Time", "Noise7" }, inference.Controls.ToHashSet());
        Assert.InRange(inference.Controls.Count, 2, 20);
        Same(_trial.KeepAll(["Dose", .. inference.Controls]).Inference["Dose"], inference["Dose"]);
    }

    [Fact]
    public void ALevelsContrastDoesNotDependOnTheCoding()
    {
        GrbLmmEstimate expected = _trial.KeepAll(Features).Inference["ArmC"];
        GrbLmmInference whole = _trial.KeepAll("Time", "Dose", "ArmA", "ArmB", "ArmC").Inference;
        Assert.DoesNotContain(whole.Coefficients, each => each.Name == "ArmC");
        Same(expected, whole.Contrast(("ArmC", 1), ("ArmA", -1)));
        Assert.Equal("ArmC - 0.5 * ArmA", whole.Contrast(("ArmC", 1), ("ArmA", -0.5)).Name);
    }

    [Fact]
    public void ARunOutCategoryIsCentredAsTheModelsOwnCoefficientsAre()
    {
        var options = new GrbLmmTrainer.Options { Stopping = GrbLmmStopping.None, CategoricalFeatures = ["Arm"] };
        GrbLmmModelParameters model = _trial.Context.Transforms.Concatenate("Arm", "ArmA", "ArmB", "ArmC")
            .Append(_trial.Context.Transforms.Concatenate("Features", "Time", "Dose", "Arm"))
            .Append(_trial.Context.Regression.Trainers.GrbLmm(options)).Fit(_trial.Rows).LastTransformer.Model;
        Close.To(
            [model.Intercept, .. model.Coefficients], model.Inference.Coefficients.Select(each => each.Estimate), 0.01);
        Same(_trial.KeepAll(Features).Inference["ArmC"], model.Inference.Contrast(("Arm.ArmC", 1), ("Arm.ArmA", -1)));
        Assert.Equal(_trial.KeepAll(Features).Aic.Value, model.Aic.Value, 1e-4);
    }

    [Fact]
    public void AFeaturesOriginAndUnitChangeNothingButItsOwnNumbers()
    {
        GrbLmmInference plain = _trial.KeepAll(Features).Inference;
        _trial.Add("Time", row => 1_000_000 + (8 * _trial.Columns["Time"][row]));
        GrbLmmInference moved = _trial.KeepAll(Features).Inference;
        Same(plain["Time"], moved.Contrast(("Time", 8)));
        Same(plain["(Intercept)"], moved.Contrast(("(Intercept)", 1), ("Time", 1_000_000)));
    }

    [Fact]
    public void AnotherLevelUsesStudentsQuantile()
    {
        // 30 subjects in 3 arms leave 27 degrees of freedom, where the tables give 2.7707 for 99%.
        GrbLmmEstimate estimate = _trial.KeepAll("ArmB", "ArmC").Inference["ArmB"].AtLevel(0.99);
        Assert.Equal(2.7707, (estimate.Upper - estimate.Estimate) / estimate.StandardError, 1e-3);
        Assert.Throws<ArgumentOutOfRangeException>(() => estimate.AtLevel(95));

        // With one degree of freedom the distribution is Cauchy's.
        Close.To(Math.Tan(Math.PI * 0.9999 / 2), new GrbLmmEstimate("", 0, 1, 1, 0.9999).Upper, 1e-6);
    }

    [Fact]
    public void BadContrastsAreRefused()
    {
        GrbLmmInference inference = _trial.KeepAll(Features).Inference;
        Assert.Contains(
            "not finite", Assert.Throws<ArgumentException>(() => inference.Contrast(("Dose", double.NaN))).Message);
        Assert.Contains(
            "cancel", Assert.Throws<ArgumentException>(() => inference.Contrast(("Dose", 1), ("Dose", -1))).Message);
        Assert.Throws<ArgumentException>(() => inference.Contrast());
    }

    [Fact]
    public void AnEffectThatIsNotThereHasAnIntervalFromZero()
    {
        var options =
            new GrbLmmTrainer.Options { AlwaysIncludedFeatures = Features, RandomSlopeColumnNames = ["Dose"] };
        IReadOnlyList<GrbLmmDeviation> deviations = _trial.Fit(Features, options).Inference.StandardDeviations;
        Assert.Equal(
            [("GroupId", "(Intercept)", false), ("GroupId", "Dose", true), (null, "Residual", false)],
            deviations.Select(each => (each.GroupName, each.EffectName, each.Lower == 0)));
    }

    [Fact]
    public void VariancesThatCannotBeToldApartGetNoInterval()
    {
        var options =
            new GrbLmmTrainer.Options { AlwaysIncludedFeatures = ["Time"], RandomSlopeColumnNames = ["Time"] };
        GrbLmmInference inference = new Trial(visits: 2).Fit(["Time"], options).Inference;
        Assert.Empty(inference.StandardDeviations);

        // This is the paired t test.
        Assert.Equal(29, inference["Time"].DegreesOfFreedom, 0.05);
    }

    [Fact]
    public void SavingAndGroupUpdatesKeepItAndAnotherIterationDropsIt()
    {
        ModelOperationsCatalog models = _trial.Context.Model;
        ITransformer pipeline = _trial.Pipeline(Features, new() { Stopping = GrbLmmStopping.None });
        GrbLmmModelParameters fitted = models.GetGrbLmmParameters(pipeline);
        GrbLmmModelParameters loaded = models.GetGrbLmmParameters(pipeline.Reloaded());
        Assert.Equal(fitted.Summary(), loaded.Summary());
        Same(fitted.Inference.Contrast(("Time", 2), ("ArmB", 1)), loaded.Inference.Contrast(("Time", 2), ("ArmB", 1)));
        Same(fitted.Inference["Dose"], models.GetGrbLmmParameters(models.UpdateGrbLmmGroups(pipeline, _trial.Rows))
            .Inference["Dose"]);

        GrbLmmModelParameters moved = models.GetGrbLmmParameters(models.WithGrbLmmIteration(pipeline, 3, _trial.Rows));
        Assert.Equal((null, null), (moved.Inference, moved.Aic));
    }

    [Fact]
    public void StatisticsGiveTheSame()
    {
        GrbLmmTrainer trainer =
            _trial.Context.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options { AlwaysIncludedFeatures = ["ArmB"] });
        IDataView rows = _trial.Context.Transforms.Concatenate("Features", [.. Features, .. _trial.AddNoise(40)])
            .Fit(_trial.Rows).Transform(_trial.Rows);
        Same(trainer.Fit(rows).Model.Inference["ArmB"], trainer.FitFromStatistics(trainer.ComputeStatistics(rows))
            .Model.Inference["ArmB"]);
    }

    [Fact]
    public void ASmoothFeatureHasNoIntervalAndTheOthersKeepTheirNames()
    {
        _trial.Add("Label", row => _trial.Columns["Label"][row] + Math.Pow(_trial.Columns["Dose"][row], 2));
        GrbLmmModelParameters model = _trial.Fit(
            ["Dose", "ArmB", "ArmC"],
            new()
            {
                SmoothFeatures = ["Dose"],
                AlwaysIncludedFeatures = ["Dose", "ArmC"],
                RandomSlopeColumnNames = ["Time"],
            });
        Assert.Equal(["ArmC", "Time"], model.Inference.Coefficients.Select(each => each.Name));
        Assert.InRange(0.3, model.Inference["Time"].AtLevel(0.999).Lower, model.Inference["Time"].AtLevel(0.999).Upper);
        Assert.InRange(model.Inference["Time"].StandardError, 0.03, 0.07);
    }

    [Fact]
    public void TreesHaveNone()
    {
        RegressionCatalog.RegressionTrainers trainers = _trial.Context.Regression.Trainers;
        GrbLmmModelParameters model = _trial.Context.Transforms.Concatenate("Features", Features)
            .Append(trainers.GrbLmmTrees(
                trainers.FastTree(numberOfTrees: 3, numberOfLeaves: 3), randomSlopeColumnNames: ["Time"]))
            .Fit(_trial.Rows).LastTransformer.Model;
        Assert.Equal((null, null), (model.Inference, model.Aic));
    }

    [Fact]
    public void TooManyKeptFeaturesAreLeftOutWithAWarning()
    {
        var large = new Trial(subjects: 70);
        GrbLmmModelParameters model = large.KeepAll(large.AddNoise(260));
        Assert.Null(model.Inference);
        Assert.Contains(model.Warnings, warning => warning.Code == "InferenceLeftOut");
        Assert.Equal(2 * (261 + 2), model.Aic.Value + (2 * model.LogLikelihood), 1e-6);
    }

    [Fact]
    public void ConfoundersWithoutRoomAreWarnedOf()
    {
        // 24 columns that enter together, between 30 subjects.
        string[] sites = _trial.AddNoise(24);
        Array.ForEach(sites, name => _trial.Add(name, row => _trial.Columns[name][row / 6]));
        _trial.Add(
            "Dose", row => sites.Sum(name => _trial.Columns[name][row]) + (0.01 * _trial.Columns["Dose"][row / 6]));
        var options = new GrbLmmTrainer.Options { AlwaysIncludedFeatures = ["Dose"], CategoricalFeatures = ["Site"] };
        GrbLmmModelParameters model = _trial.Context.Transforms.Concatenate("Site", sites)
            .Append(_trial.Context.Transforms.Concatenate("Features", "Dose", "Site"))
            .Append(_trial.Context.Regression.Trainers.GrbLmm(options)).Fit(_trial.Rows).LastTransformer.Model;
        Assert.Empty(model.Inference.Controls);
        Assert.Contains(model.Warnings, warning => warning.Code == "TooManyConfounders");
    }

    private static void Same(GrbLmmEstimate expected, GrbLmmEstimate actual) => Close.To(
        [expected.Estimate, expected.StandardError, expected.DegreesOfFreedom, expected.Lower, expected.Upper],
        [actual.Estimate, actual.StandardError, actual.DegreesOfFreedom, actual.Lower, actual.Upper],
        1e-3);
}
