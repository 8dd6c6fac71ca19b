using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void ScoresAndParametersSurviveTwoSaves(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];

        ITransformer twice = row.Loaded.Reloaded();

        Assert.Equal(Expected(name), Outputs(twice.Transform(Sample.Scoring)));
        GrbLmmModelParameters before = _ml.Model.GetGrbLmmParameters(row.Fitted);
        GrbLmmModelParameters after = _ml.Model.GetGrbLmmParameters(twice);
        Assert.Equal(before.Summary(), after.Summary());
        Assert.Equal(before.Coefficients, after.Coefficients);
        Assert.Equal(before.RandomEffects["g3"], after.RandomEffects["g3"]);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task ASavedPipelineScoresTheSameInAProcessWithoutOurAssemblies(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        DirectoryInfo folder = Directory.CreateTempSubdirectory("grblmm-conformance-");
        try
        {
            IDataView input = _ml.Data.LoadFromEnumerable(Sample.ScoringRows);
            _ml.Model.Save(
                Sample.Features.Fit(input).Append(row.Fitted),
                input.Schema,
                Path.Combine(folder.FullName, "model.zip"));
            using (FileStream file = File.Create(Path.Combine(folder.FullName, "input.idv")))
            {
                _ml.Data.SaveAsBinary(input, file);
            }

            await StockScorer.Run(row.NeedsFastTree, folder.FullName, "model.zip", "input.idv", "output.idv");
            byte[] output = await File.ReadAllBytesAsync(Path.Combine(folder.FullName, "output.idv"));
            Assert.Equal(Expected(name), Outputs(_ml.Data.LoadFromBinary(new InMemoryFile(output))));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void OneRowScoresAsItDoesInABatch(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        Dictionary<string, float[]> batch = Expected(name);
        foreach (ITransformer model in new[] { row.Fitted, row.Loaded })
        {
            using var engine = _ml.Model.CreatePredictionEngine<Sample.Row, HandBuilt.Prediction>(
                Sample.Features.Fit(Sample.Training).Append(model),
                new PredictionEngineOptions { OwnsTransformer = false });

            HandBuilt.Prediction[] backwards = [.. Sample.ScoringRows.Reverse().Select(engine.Predict)];

            Assert.Equal(batch["Score"].Reverse(), backwards.Select(prediction => prediction.Score));
            Assert.Equal(
                batch["PopulationScore"].Reverse(), backwards.Select(prediction => prediction.PopulationScore));
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void ScoringNeedsNeitherLabelNorWeight(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        IDataView unlabelled = Apply(_ml.Transforms.DropColumns(row.Label, "Weight"), Sample.Scoring);

        Assert.Equal(Expected(name), Outputs(row.Fitted.Transform(unlabelled)));
        Assert.Equal(Expected(name), Outputs(row.Loaded.Transform(unlabelled)));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void OnlyKnownGroupsDifferFromThePopulation(string name)
    {
        Dictionary<string, float[]> outputs = Expected(name);

        Assert.Equal(
            Sample.ScoringRows.Select(row => row.Group is "unseen" or ""),
            outputs["Score"].Zip(outputs["PopulationScore"], (own, all) => own == all));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void ExplanationsAddUpAndFindTheSignal(string name)
    {
        ITransformer model = EstimatorCases.All[name].Loaded;
        Func<double, double> link = _ml.Model.GetGrbLmmParameters(model).Family switch
        {
            GrbLmmFamily.Poisson or GrbLmmFamily.NegativeBinomial or GrbLmmFamily.Gamma => Math.Log,
            _ when EstimatorCases.All[name].AlsoReads.Contains("Trials") => share => Math.Log(share / (1 - share)),
            _ => score => score,
        };

        var contributions =
            _ml.Model.GetGrbLmmContributions(model, Sample.Scoring).GetColumn<float[]>("FeatureContributions");
        HandBuilt.AssertClose(
            Expected(name)["Score"].Select(score => link(score)),
            contributions.Select(parts => parts.Sum(part => (double)part)));
        var importance = _ml.Model.GetGrbLmmFeatureImportance(model, Sample.Training, permutationCount: 2);
        Assert.Equal(["X", "Time", "Noise"], importance.Select(feature => feature.FeatureName));
    }
}
