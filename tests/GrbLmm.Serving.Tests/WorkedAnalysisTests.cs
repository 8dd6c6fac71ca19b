using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Serving.Tests;

/// <summary>The last step of docs/getting-started.md. The docs' own tests run the steps before it.</summary>
public sealed partial class WorkedAnalysisTests(RunningService service) : IClassFixture<RunningService>
{
    [Fact]
    public async Task TheRequestGetsTheAnswerThatThePageShows()
    {
        Match shown = Exchange().Match(await File.ReadAllTextAsync(Repository.PathOf("docs", "getting-started.md")));
        DateTime before = (await service.Status()).Written;
        SaveModel(service.ModelPath);
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        while ((await service.Status()).Written == before)
        {
            await Task.Delay(50, patience.Token);
        }

        using var request = new StringContent(shown.Groups["request"].Value);
        using HttpResponseMessage response = await service.Client.PostAsync("/predict", request);

        Close.To(Numbers(shown.Groups["answer"].Value), Numbers(await response.Content.ReadAsStringAsync()), 1e-6);
    }

    private static void SaveModel(string path)
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromTextFile(
            Repository.PathOf("data", "sleepstudy.csv"),
            [new("Subject", DataKind.String, 0), new("Reaction", DataKind.Single, 1), new("Days", DataKind.Single, 2)],
            separatorChar: ',',
            hasHeader: true);
        ITransformer model = ml.Regression.Trainers.GrbLmmFormula("Reaction ~ Days + (Days | Subject)").Fit(data);
        ml.Model.Save(ml.Model.WithPredictionIntervals(model, 0.95), data.Schema, path);
    }

    private static double[] Numbers(string json)
    {
        JsonNode answer = JsonNode.Parse(json);
        return [(double)answer["score"], (double)answer["populationScore"]];
    }

    [GeneratedRegex(@"--json '(?<request>.*)'\r?\n(?<answer>\{.*\})")]
    private static partial Regex Exchange();
}
