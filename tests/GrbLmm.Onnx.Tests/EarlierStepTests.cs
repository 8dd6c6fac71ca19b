using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;
using static GrbLmm.Onnx.Tests.OnnxRunner;
using static Microsoft.ML.Transforms.OneHotEncodingEstimator;

namespace GrbLmm.Onnx.Tests;

/// <summary>
/// Stock steps that make the hand-built model's three features. They are fitted on three rows and run on those and on
/// stranger ones.
/// </summary>
public class EarlierStepTests
{
    private static readonly MLContext Ml = new(seed: 1);
    private static readonly TransformsCatalog Steps = Ml.Transforms;

    private static readonly Row[] Rows =
    [
        new("a", "red", -2.5f, 3, true), new("b", "green", 0.75f, -7, false), new("a", "blue", 4, 11, true),
        new("unseen", "mauve", 90.5f, 0, false), new("b", "", 0, 200, true),
    ];

    private static readonly Dictionary<string, IEstimator<ITransformer>> Exact = new()
    {
        ["concatenate"] = Three("X"),
        ["copy over a column"] = Steps.CopyColumns("X", "Time").Append(Three("X")),
        ["drop and select"] =
            Steps.DropColumns("Colour").Append(Three("X")).Append(Steps.SelectColumns("Group", "Time", "Features")),
        ["min-max"] = Three("X").Append(Steps.NormalizeMinMax("Features", fixZero: false)),
        ["mean-variance of the slope"] = Steps.NormalizeMeanVariance("Time", fixZero: false).Append(Three("X")),
        ["robust scaling"] = Three("X").Append(Steps.NormalizeRobustScaling("Features")),
        ["constant feature"] = Three("Same").Append(Steps.NormalizeMeanVariance("Features", fixZero: false)),
        ["one-hot text"] = Steps.Categorical.OneHotEncoding("Features", "Colour"),
        ["one-hot bag"] = Steps.Categorical.OneHotEncoding("Features", "Colour", OutputKind.Bag),
        ["one-hot integer"] = Steps.Categorical.OneHotEncoding("Features", "Count"),
        ["one-hot number"] = Steps.Categorical.OneHotEncoding("Features", "X"),
        ["one-hot flag"] = Steps.Categorical.OneHotEncoding("Flag").Append(Steps.Concatenate("Features", "Flag", "X")),
        ["one-hot, normalised"] =
            Steps.Categorical.OneHotEncoding("Features", "Colour")
                .Append(Steps.NormalizeMeanVariance("Features", fixZero: false)),
        ["key to vector"] =
            Steps.Conversion.MapValueToKey("Colour").Append(Steps.Conversion.MapKeyToVector("Features", "Colour")),
        ["replace missing"] =
            Steps.ReplaceMissingValues("Gappy", replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean)
                .Append(Three("Gappy")),
        ["replace missing by slot"] =
            Three("Gappy")
                .Append(
                    Steps.ReplaceMissingValues(
                        "Features", replacementMode: MissingValueReplacingEstimator.ReplacementMode.Maximum)),
        ["indicate missing"] =
            Steps.IndicateMissingValues("Gappy").Append(Steps.Conversion.ConvertType("Gappy")).Append(Three("Gappy")),
        ["integer to number"] = Steps.Conversion.ConvertType("Count").Append(Three("Count")),
        ["double to number"] = Steps.Conversion.ConvertType("Precise").Append(Three("Precise")),
        ["integer to long to text"] = Steps.Conversion.ConvertType("Count", outputKind: DataKind.Int64)
            .Append(Steps.Conversion.ConvertType("Count", outputKind: DataKind.String))
            .Append(Steps.Categorical.OneHotEncoding("Features", "Count")),
        ["an expression that no score needs"] = Steps.Expression("Count", "x => x * 2", "Count").Append(Three("X")),
    };

    private static readonly Dictionary<string, IEstimator<ITransformer>> Inexact = new()
    {
        ["expression over a feature"] = Steps.Expression("X", "x => x * x", "X").Append(Three("X")),
        ["expression over the slope"] = Three("X").Append(Steps.Expression("Time", "x => x * x", "Time")),
        ["binning"] = Three("X").Append(Steps.NormalizeBinning("Features")),
        ["narrowing"] =
            Steps.Conversion.ConvertType("Count", outputKind: DataKind.SByte)
                .Append(Steps.Conversion.ConvertType("Count"))
                .Append(Three("Count")),
        ["one-hot double"] = Steps.Categorical.OneHotEncoding("Features", "Precise"),
        ["one-hot binary"] =
            Steps.Categorical.OneHotEncoding("Flag", outputKind: OutputKind.Binary)
                .Append(Steps.CopyColumns("Features", "Flag")),
        ["lower-cased group"] = Three("X").Append(Steps.Text.NormalizeText("Group")),
    };

    public static TheoryData<string> ExactNames => [.. Exact.Keys];

    public static TheoryData<string> InexactNames => [.. Inexact.Keys];

    private static IDataView All => Ml.Data.LoadFromEnumerable(Rows);

    [Theory]
    [MemberData(nameof(ExactNames))]
    public void AnExportedStepComputesWhatItDoesInMLNet(string name) => AssertAgrees(Pipeline(Exact[name]), All);

    [Theory]
    [MemberData(nameof(InexactNames))]
    public void AStepWithoutAnExactFormIsRefusedByName(string name) => Assert.All(
        [Pipeline(Inexact[name]), Pipeline(Inexact[name]).Reloaded()],
        model =>
            Assert.Contains("Transformer", Assert.Throws<NotSupportedException>(() => Export(model, All)).Message));

    [Fact]
    public void AStepOutsideTheScoringScopeIsLeftOut()
    {
        var steps = new EstimatorChain<ITransformer>()
            .Append(Steps.Expression("X", "x => x * x", "X"), TransformerScope.Training)
            .Append(Three("X"));

        AssertAgrees(steps.Fit(All).Append(Transformer()), All);
    }

    [Fact]
    public void AScopeInANestedChainIsKept()
    {
        var nested = new EstimatorChain<ITransformer>()
            .Append(Steps.CopyColumns("X", "Time"), TransformerScope.Training)
            .Append(Three("X"))
            .Fit(All);
        var model = new TransformerChain<ITransformer>(nested, Transformer());

        AssertClose(model.Column(All), Run(Export(model, All), All));
        AssertClose(model.Column(All), Run(Export(model.Reloaded(), All), All));
    }

    [Theory]
    [InlineData(DataKind.Int16, "-32768")]
    [InlineData(DataKind.UInt16, "65535")]
    [InlineData(DataKind.UInt32, "4294967295")]
    [InlineData(DataKind.Int64, "-9007199254740993")]
    [InlineData(DataKind.UInt64, "18446744073709551615")]
    [InlineData(DataKind.String, "Zoë 😀")]
    public void OneHotEncodingKeepsExtremeValuesApart(DataKind kind, string extreme)
    {
        IDataView text = Ml.Data.LoadFromEnumerable(
            Rows.Zip([extreme, "0", "1", "2", extreme], (row, colour) => row with { Colour = colour }));
        IDataView data = Steps.Conversion.ConvertType("Colour", outputKind: kind).Fit(text).Transform(text);
        var model =
            Steps.Categorical.OneHotEncoding("Features", "Colour").Fit(Ml.Data.TakeRows(data, 3)).Append(Transformer());

        AssertClose(model.Column(data), Run(Export(model, data), data));
    }

    private static ColumnConcatenatingEstimator Three(string column) =>
        Steps.Concatenate("Features", column, "Time", "X");

    private static TransformerChain<MLNet.GrbLmmTransformer> Pipeline(IEstimator<ITransformer> steps) =>
        steps.Fit(Ml.Data.LoadFromEnumerable(Rows[..3])).Append(Transformer());

    private sealed record Row(string Group, string Colour, float X, int Count, bool Flag)
    {
        public float Time { get; init; } = Count / 2f;

        public float Same { get; init; } = Count > 100 ? 5 : 3;

        public float Gappy { get; init; } = Flag ? X : float.NaN;

        public double Precise { get; init; } = X / 3.0;

        public DateTime When { get; init; } = DateTime.UnixEpoch;
    }
}
