using System.Globalization;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;
using static GrbLmm.Onnx.Tests.OnnxRunner;

namespace GrbLmm.Onnx.Tests;

/// <summary>Negative integers in stock steps, where the culture's minus sign is not a hyphen.</summary>
public class CultureTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData("\u2212", DataKind.Int16)]
    [InlineData("\u2212", DataKind.Int32)]
    [InlineData("\u2212", DataKind.Int64)]
    [InlineData("\u2212", DataKind.Single)]
    [InlineData("\u2212", DataKind.String)]
    [InlineData("\u200E-", DataKind.Int32)]
    [InlineData("\u200E\u2212", DataKind.String)]
    public void EveryLevelOfAOneHotIsFound(string minus, DataKind kind)
    {
        IDataView rows = _ml.Data.LoadFromEnumerable<Row>([new(-20), new(0), new(-3), new(20)]);
        var convert = _ml.Transforms.Conversion.ConvertType("Level", outputKind: kind);

        // The conversion to text is exported with the pipeline; the others only make an input of that type.
        IDataView data = kind == DataKind.String ? rows : convert.Fit(rows).Transform(rows);
        IEstimator<ITransformer> first = kind == DataKind.String ? convert : new EstimatorChain<ITransformer>();
        ITransformer Fit() => first
            .Append(_ml.Transforms.CopyColumns("Copy", "Level"))
            .Append(_ml.Transforms.Categorical.OneHotEncoding("Features", "Copy"))
            .Fit(_ml.Data.TakeRows(data, 3))
            .Append(Transformer());
        double[] expected = Fit().Column(data);
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        culture.NumberFormat.NegativeSign = minus;

        using var scope = new CultureScope(culture);

        AssertClose(expected, Run(Export(Fit(), data), data));
    }

    [Fact]
    public void GroupsThatAPipelineTurnsIntoTextAreFound()
    {
        using var nordic = CultureScope.Nordic();
        IDataView data = _ml.Data.LoadFromEnumerable(
            [.. Enumerable.Range(0, 40).Select(row => new Row((row % 4) - 2, Time: (row % 4) + (row % 7 / 7f)))]);

        AssertAgrees(
            _ml.Transforms.Conversion.ConvertType("Id", "Level", DataKind.String)
                .Append(_ml.Transforms.Conversion.ConvertType("Features", "Level"))
                .Append(_ml.Transforms.Concatenate("Features", "Features"))
                .Append(_ml.Regression.Trainers.GrbLmm("Time", "Features", "Id", numberOfIterations: 1))
                .Fit(data),
            data);
    }

    [Fact]
    public void TextThatHoldsAMinusSignStaysAsItIs()
    {
        IDataView data = _ml.Data.LoadFromEnumerable<Row>([new(0, "\u22121"), new(0, "a"), new(0, "b"), new(0, "-1")]);

        AssertAgrees(
            _ml.Transforms.Categorical.OneHotEncoding("Features", "Text").Fit(_ml.Data.TakeRows(data, 3))
                .Append(Transformer()),
            data);
    }

    private sealed record Row(int Level, string Text = "", string Group = "a", float Time = 1);
}
