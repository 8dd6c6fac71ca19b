using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.Onnx.Tests;

/// <summary>
/// Users will try ML.NET's own <c>ConvertToOnnx</c> first. It may fail, but must not write a wrong file.
/// </summary>
public class StockExporterTests
{
    // Enough for the transformer to put off building its stock steps.
    private const int ManyGroups = 20_000;

    [Theory]
    [InlineData("slopes")]
    [InlineData("smooth")]
    [InlineData("Poisson")]
    [InlineData("intervals")]
    [InlineData("intercepts")]
    [InlineData("binomial")]
    [InlineData("after an expression")]
    [InlineData("many groups")]
    public void ItIsRightOrThrows(string name)
    {
        var ml = new MLContext(seed: 1);
        ITransformer model = Build(ml, name);

        AssertRightOrThrows(ml, model);
        AssertRightOrThrows(ml, model.Reloaded());
    }

    [Fact]
    public void APipelineThatWasJustFittedIsExported()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = Data(Visits);
        var model = ml.Transforms.NormalizeMinMax("Features").Fit(data).Append(Transformer());
        using var file = new MemoryStream();

        ml.Model.ConvertToOnnx(model, data, file);

        AssertClose(model.Column(data), OnnxRunner.Run(file.ToArray(), data));
    }

    private static void AssertRightOrThrows(MLContext ml, ITransformer model)
    {
        IDataView data = Data(Visits);
        using var file = new MemoryStream();
        Exception refusal = Record.Exception(() => ml.Model.ConvertToOnnx(model, data, file));

        if (refusal is not null)
        {
            Assert.Equal(0, file.Length);
            return;
        }

        using (var session = OnnxRunner.Open(file.ToArray()))
        {
            Assert.DoesNotContain("Score", session.InputMetadata.Keys);
        }

        AssertClose(model.Column(data), OnnxRunner.Run(file.ToArray(), data));
    }

    private static ITransformer Build(MLContext ml, string name)
    {
        MixedModel intercepts = Fitted() with
        {
            Fixed = Fitted().Fixed with
            {
                Coefficients = [2, 0, -0.5],
                Means = [0.5, 1, 2],
                StandardDeviations = [1, 2, 3],
                AddedSlopes = [],
                Uncertainty = Fitted().Fixed.Uncertainty with { Variables = [], Covariance = [] },
            },
            Random =
                Fitted().Random with { SlopeCenters = [], Covariance = [4], Effects = [1, -2], Information = [5, 2] },
            Training = Fitted().Training with
            {
                Path = new CoefficientPath([10], [0], [], []),
                Iteration = 0,
                SelectionFrequencies = [],
            },
        };
        ITransformer Of(MixedModel model) => Transformer(model, columns: Columns with { Slopes = [] });
        return name switch
        {
            "slopes" => Transformer(),
            "smooth" => Of(intercepts.WithSmoothTerm()),
            "binomial" => Of(intercepts with { Family = Family.Binomial }),
            "Poisson" => Of(intercepts with { Family = Family.Poisson }),
            "intervals" => ml.Model.WithPredictionIntervals(Of(intercepts)),
            "after an expression" =>
                ml.Transforms.Expression("Features", "x => x * x", "Features").Fit(Data(Visits)).Append(Of(intercepts)),
            "many groups" => Of(intercepts with
            {
                Random = intercepts.Random with
                {
                    Groups = Ids(new TextGroupIds(), [.. Enumerable.Range(0, ManyGroups).Select(group => $"g{group}")]),
                    Effects = new double[ManyGroups],
                    Information = new double[ManyGroups],
                },
            }),
            _ => Of(intercepts),
        };
    }
}
