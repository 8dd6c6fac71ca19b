using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Cases;

/// <summary>Real panels and simulated hard cases, against lme4 and glmmTMB.</summary>
public sealed class CaseTests
{
    public static TheoryData<string> Lme4Cases => NamesIn("cases");

    public static TheoryData<string> GlmmTmbCases => NamesIn("further");

    [Theory]
    [MemberData(nameof(Lme4Cases))]
    public void ByDefaultTheHeldOutLossIsNearLme4s(string name)
    {
        Case set = Read("cases", name);
        bool isSimulated = name.StartsWith("made-", StringComparison.Ordinal);
        double allowed = name switch
        {
            "fatalities" => 1.05,
            "wages" => 1.025,
            _ => isSimulated || set.R.Groups.Length > 1 ? 1.002 : 1.011,
        };

        var fits = Enumerable.Range(0, 5).Select(seed => set.Fit(seed));
        foreach ((ITransformer pipeline, GrbLmmModelParameters model) in fits)
        {
            Assert.InRange(set.Loss(pipeline) / set.R.Lme4Loss!.Value, 0.96, allowed);
            Assert.DoesNotContain(model.Warnings, warning => warning.Code == "IterationCap");
            Assert.Equal(model.Coefficients, model.CoefficientsAt(model.Iteration));
        }
    }

    [Fact]
    public void SoItIsOnTheBundledSets() => Assert.All(Case.Bundled(Repository.Root), set => Assert.All(
        Enumerable.Range(0, 5),
        seed => Assert.InRange(set.Loss(set.Fit(seed).Pipeline) / set.R.Lme4Loss!.Value, 0.96, 1.011)));

    [Theory]
    [MemberData(nameof(Lme4Cases))]
    public void RunOutItIsLme4sFit(string name)
    {
        // glmer stops 0.062 short of the maximum here. This is glmmTMB's value for the same approximation.
        Case set = Read("cases", name);
        var expected = name == "malesunion"
            ? set.R with { LogLikelihood = -1213.131123, InterceptVariances = [] }
            : set.R;
        AssertSameFit(expected, set.RunOut());
    }

    [Theory]
    [MemberData(nameof(GlmmTmbCases))]
    public void RunOutItIsGlmmTmbsFit(string name)
    {
        Case set = Read("further", name);
        GrbLmmModelParameters model = set.RunOut();

        AssertSameFit(set.R, model);
        Assert.InRange(model.MixedModel.Dispersion / (set.R.Dispersion ?? 1), 0.999, 1.001);
    }

    [Fact]
    public void KeptFeaturesAreThoseOfTheMaximumLikelihoodFit()
    {
        Case set = Read("cases", "made-within-between");

        GrbLmmModelParameters model = set.Fit(change: options => options.AlwaysIncludedFeatures = set.R.Features).Model;

        Assert.Equal(set.R.LogLikelihood!.Value, model.LogLikelihood, 0.001);
        Assert.Equal(0, model.Iteration);
    }

    [Theory]
    [InlineData("made-within-between", true)]
    [InlineData("made-age-squared", false)]
    [InlineData("made-big-group-variance", false)]
    public void AnEffectThatDiffersBetweenGroupsIsNamed(string name, bool differs)
    {
        Case set = Read("cases", name);

        GrbLmmWarning[] warnings =
            [.. set.Fit().Model.Warnings.Where(warning => warning.Code == "WithinBetweenDiffer")];

        Assert.Equal(differs ? 1 : 0, warnings.Length);
        string pattern = $"'{set.R.Features[0]}' is about -[0-9.]+ within .* and [0-9.]+ between .* group mean";
        Assert.All(warnings, warning => Assert.Matches(pattern, warning.Message));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TwoVisitsCannotTellASlopesVarianceFromNoise(bool slope)
    {
        Case set =
            Case.Read(PathOf("cases", "made-pre-post-slope"), new("gaussian", ["group"], ["t"], slope ? ["t"] : []));

        Assert.Equal(slope, set.Fit().Model.Warnings.Any(warning => warning.Code == "VariancesNotIdentified"));
    }

    [Fact]
    public void UnscaledSurveyWeightsAreFlaggedAndScaledOnesAreNot()
    {
        Case set = Case.Read(PathOf("cases", "made-binary-survey-weights"), new("binomial", ["group"], ["x1"], []));
        var ml = new MLContext(seed: 1);
        GrbLmmModelParameters Fit(string weight) =>
            ml.Transforms.Expression("w", $"w => {weight}", "w").Append(set.Features(ml))
                .Append(ml.BinaryClassification.Trainers.GrbLmm("y", "Features", "group", exampleWeightColumnName: "w"))
                .Fit(set.Rows(heldOut: false)).LastTransformer.Model;

        Assert.Contains(Fit("w").Warnings, warning => warning.Code == "UnscaledWeights");
        GrbLmmModelParameters scaled = Fit("w / 2000");
        Assert.DoesNotContain(scaled.Warnings, warning => warning.Code == "UnscaledWeights");
        Assert.InRange(scaled.Covariance[0][0], 0, 1);
    }

    [Fact]
    public void WeightsThatCountIdenticalRowsAreNotFlaggedAndGiveTheFitOfTheTrials()
    {
        Case trials = Read("further", "admissions");
        IDataView counted = trials.Rows(heldOut: false);
        var ids = Column<string>("group").Zip(Column<string>("Gender"));
        var counts = Column<float>("y").Zip(Column<float>("n"));
        (string Group, string Gender, float Successes, float Trials)[] cells =
            [.. ids.Zip(counts, (id, count) => (id.First, id.Second, count.First, count.Second))];
        var rows = new TableView(
            2 * cells.Length,
            TableView.Text("GroupId", row => cells[row / 2].Group),
            TableView.Text("Gender", row => cells[row / 2].Gender),
            TableView.Of("Label", BooleanDataViewType.Instance, row => row % 2 == 0),
            TableView.Of("Count", NumberDataViewType.Single, row =>
                row % 2 == 0 ? cells[row / 2].Successes : cells[row / 2].Trials - cells[row / 2].Successes));
        var ml = new MLContext(seed: 1);

        var options =
            new GrbLmmBinaryTrainer.Options { ExampleWeightColumnName = "Count", Stopping = GrbLmmStopping.None };
        GrbLmmModelParameters model = trials.Features(ml)
            .Append(ml.BinaryClassification.Trainers.GrbLmm(options))
            .Fit(rows).LastTransformer.Model;

        Assert.Empty(model.Warnings);
        Assert.InRange(model.Covariance[0][0] / trials.R.InterceptVariances["group"], 0.999, 1.001);

        IEnumerable<T> Column<T>(string name) => counted.GetColumn<T>(name);
    }

    private static void AssertSameFit(Case.Facts expected, GrbLmmModelParameters model)
    {
        Assert.Equal(expected.LogLikelihood!.Value, model.LogLikelihood, expected.Groups.Length > 1 ? 0.003 : 0.001);
        Assert.DoesNotContain(model.Warnings, warning => warning.Code == "IterationCap");
        foreach ((string group, double variance) in expected.InterceptVariances)
        {
            GrbLmmTermParameters term = model.Terms.Single(term => term.GroupName == group);
            Assert.True(
                Math.Abs(term.Covariance[0][0] - variance) <= (0.01 * variance) + 1e-6,
                $"{group}: {term.Covariance[0][0]} for {variance}");
        }
    }

    private static string PathOf(string folder, string name) =>
        Repository.PathOf("tests", "Reference", folder, $"{name}.csv");

    private static Case Read(string folder, string name) => Case.Read(PathOf(folder, name));

    private static TheoryData<string> NamesIn(string folder) =>
        [.. Directory.GetFiles(Repository.PathOf("tests", "Reference", folder), "*.json")
            .Select(Path.GetFileNameWithoutExtension)
            .Order()];
}
