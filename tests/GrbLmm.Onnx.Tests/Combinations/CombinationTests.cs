using System.Collections.Concurrent;
using System.Text;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Tests.Conformance;
using GrbLmm.MLNet.Tests.Scoring;
using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Onnx.Tests.Combinations;

/// <summary>Takes every kind of model from its fit through all that can be done with it.</summary>
public sealed class CombinationTests
{
    private static readonly ConcurrentDictionary<Combination, (ITransformer Fresh, byte[] Zip)> Fits = [];

    private readonly MLContext _ml = new(0);

    public static IEnumerable<object[]> Cases =>
        Combination.Chosen.Select(chosen => new object[] { chosen.Label, chosen.FixedPart, chosen.Extras });

    [Theory]
    [MemberData(nameof(Cases))]
    public void ItFitsSavesUpdatesExplainsExportsAndReports(Label label, FixedPart part, Extras extras)
    {
        var combination = new Combination(label, part, extras);
        var study = new Study(combination);
        (ITransformer fresh, byte[] zip) = Fit(combination);
        ITransformer model = _ml.Model.Load(new MemoryStream(zip), out _);
        GrbLmmModelParameters parameters = _ml.Model.GetGrbLmmParameters(model);
        IDataView scoring = Study.View(study.Scoring), training = Study.View(study.Training);

        // A few small trees need only beat every straight line, which leaves x² / 2: a deviation of 0.596.
        double mostError = part == FixedPart.Trees ? 0.596 : 0.5;
        AssertItIsWhatWasAskedFor(combination, parameters);
        Assert.InRange(Error(model, study.Training), 0, mostError);
        Assert.Equal(_ml.Model.GetGrbLmmParameters(fresh).Summary(), parameters.Summary());

        // The training rows under new ids must get the effects that the fit gave them. Beside trees the fit had
        // held-out scores, which no update has, so there the truth is the judge.
        Study.Row[] renamed =
            [.. study.Training.Select(row => row with { Group = $"new {row.Group}", Site = ~row.Site })];
        ITransformer updated = _ml.Model.UpdateGrbLmmGroups(model, Study.View(renamed));
        Assert.InRange(Error(updated, renamed), 0, mostError);
        if (part != FixedPart.Trees)
        {
            Close.To(Predictors(model, study.Training), Predictors(updated, renamed), 1e-3);
        }

        var contributions = _ml.Model.GetGrbLmmContributions(model, scoring).GetColumn<float[]>("FeatureContributions");
        Close.To(Predictors(model, study.Scoring), contributions.Select(parts => (double)parts.Sum()), 1e-4);
        var losses = _ml.Model.GetGrbLmmFeatureImportance(model, training, permutationCount: 2)
            .ToDictionary(feature => feature.FeatureName, feature => feature.LossIncrease);
        Assert.True(losses["X"] > 5 * Math.Abs(losses["Noise"]));

        AssertItExportsOrIsRefusedByName(combination, model, scoring);

        using var report = new MemoryStream();
        _ml.Model.SaveGrbLmmReport(model, training, report);
        string page = Encoding.UTF8.GetString(report.ToArray());
        Assert.Contains("Q-Q plot: Residuals", page);
        Assert.Equal(combination.Bends, page.Contains("Effect of X"));
        Assert.DoesNotContain("NaN", page);

        double Error(ITransformer scorer, Study.Row[] rows) =>
            Predictors(scorer, rows).Zip(rows, (predictor, row) => predictor - row.TruePredictor).RootMeanSquare();

        IEnumerable<double> Predictors(ITransformer scorer, Study.Row[] rows) =>
            scorer.Column(Study.View(rows)).Select(score => label switch
            {
                Label.Gaussian or Label.YesOrNo => score,
                Label.Successes => SpecialFunctions.Logit(score),
                _ => Math.Log(score),
            });
    }

    [Fact]
    public async Task EachScoresTheSameInAProcessWithoutOurAssemblies()
    {
        Combination[] all = [.. Combination.Chosen];
        string folder = Directory.CreateTempSubdirectory("grblmm-combinations-").FullName;
        string[][] jobs =
            [.. all.Select((_, index) => new[] { $"{index}.zip", $"{index}.in.idv", $"{index}.out.idv" })];
        try
        {
            foreach ((Combination combination, string[] job) in all.Zip(jobs))
            {
                await File.WriteAllBytesAsync(Path.Combine(folder, job[0]), Fit(combination).Zip);
                using FileStream input = File.Create(Path.Combine(folder, job[1]));
                _ml.Data.SaveAsBinary(Study.View(new Study(combination).Scoring), input);
            }

            await StockScorer.Run(withTrees: true, folder, jobs.SelectMany(job => job));
            foreach ((Combination combination, string[] job) in all.Zip(jobs))
            {
                IDataView here = Fit(combination).Fresh.Transform(Study.View(new Study(combination).Scoring));
                IDataView there =
                    _ml.Data.LoadFromBinary(new InMemoryFile(File.ReadAllBytes(Path.Combine(folder, job[2]))));
                Assert.All(
                    Columns(combination),
                    name => Assert.Equal(here.GetColumn<float>(name), there.GetColumn<float>(name)));
            }
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string[] Columns(Combination combination) =>
        combination.IsBinomial ? ["Score", "PopulationScore"] : ["Score", "PopulationScore", "Lower", "Upper"];

    private static (ITransformer Fresh, byte[] Zip) Fit(Combination combination) => Fits.GetOrAdd(combination, _ =>
    {
        var ml = new MLContext(0);
        IDataView training = Study.View(new Study(combination).Training);
        ITransformer model = combination.Pipeline(ml).Fit(training);
        using var zip = new MemoryStream();
        ml.Model.Save(model, training.Schema, zip);
        return (model, zip.ToArray());
    });

    private static void AssertItExportsOrIsRefusedByName(Combination combination, ITransformer model, IDataView rows)
    {
        if (combination.FixedPart == FixedPart.Trees)
        {
            Assert.Contains(
                "trees", Assert.Throws<NotSupportedException>(() => OnnxRunner.Export(model, rows)).Message);
            return;
        }

        byte[] onnx = OnnxRunner.Export(model, rows);
        foreach (string column in Columns(combination))
        {
            Close.To(model.Column(rows, column), OnnxRunner.Run(onnx, rows, column), 1e-5, column);
        }
    }

    private static void AssertItIsWhatWasAskedFor(Combination combination, GrbLmmModelParameters model)
    {
        Assert.Equal(combination.Family, model.Family);
        Assert.Equal(combination.FixedPart == FixedPart.Trees, model.HasExternalFixedPart);
        Assert.DoesNotContain(model.Warnings, warning => warning.Code == "FixedPartUnused");
        Assert.Equal(combination.Has(Extras.SeveralTerms) ? 3 : 1, model.Terms.Count);
        Assert.InRange(model.Covariance[0][0] / Study.GroupVariance, 0.5, 2);
        Assert.True(model.Terms[0].VarianceShare > 0);
        Close.To(model.IntraclassCorrelation, model.Terms.Sum(term => term.VarianceShare), 1e-9);
        Assert.Equal(combination.Has(Extras.StabilitySelection), model.SelectionFrequencies.Count > 0);
        Assert.Equal(combination.FixedPart == FixedPart.Smooth, model.SmoothFeatures.Contains("X"));
        Assert.Equal(
            combination.FixedPart == FixedPart.Categorical,
            model.SelectedFeatures.Count(name => name.StartsWith("Colour", StringComparison.Ordinal)) >= 2);
        bool hasDispersion = combination.Label is Label.NegativeBinomial or Label.Gamma;
        Assert.InRange(model.Dispersion, hasDispersion ? 3 : 1, hasDispersion ? 10 : 1);
    }
}
