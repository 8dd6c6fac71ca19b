using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Multiclass;
using GrbLmm.MLNet.Tests.Conformance;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static Microsoft.ML.Transforms.ValueToKeyMappingEstimator;

namespace GrbLmm.MLNet.Tests.Multiclass;

public class OneVersusAllTests
{
    private static readonly string[] Classes = ["high", "low", "middle"];

    // The class is in "Colour".
    private static readonly Sample.Row[] Rows =
        Array.ConvertAll(
            Sample.TrainingRows,
            row => row with { Colour = row.Value < -0.7 ? "low" : row.Value < 0.7 ? "middle" : "high" });

    private static readonly Lazy<ITransformer> Fitted = new(() => Pipeline(new MLContext(seed: 1)).Fit(Load(Rows)));

    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void ScoresAreTheBinaryProbabilitiesScaledToOne()
    {
        double[][] binary = Array.ConvertAll(Classes, name => Sample.Features.Append(Binary(_ml, "Flag"))
            .Fit(Load([.. Rows.Select(row => row with { Flag = row.Colour == name })]))
            .Column(Load(Sample.ScoringRows), "Probability"));
        double[][] expected = [.. Sample.ScoringRows.Select(
            (_, row) => binary.Select(one => one[row] / binary.Sum(all => all[row])).ToArray())];
        IDataView unlabelled = _ml.Transforms.DropColumns("Colour").Fit(Load(Rows)).Transform(Load(Sample.ScoringRows));

        Assert.All([Fitted.Value, Fitted.Value.Reloaded()], model =>
        {
            IDataView scored = model.Transform(unlabelled);
            HandBuilt.AssertClose(
                expected.SelectMany(row => row), [.. scored.GetColumn<float[]>("Score").SelectMany(row => row)]);
            Assert.Equal(
                expected.Select(row => Classes[Array.IndexOf(row, row.Max())]), scored.GetColumn<string>("Predicted"));
        });
    }

    [Fact]
    public void ItHasTheColumnsOfABuiltInTrainer()
    {
        DataViewSchema real = Fitted.Value.Transform(Load(Rows)).Schema;
        VBuffer<ReadOnlyMemory<char>> names = default;
        real["Score"].GetSlotNames(ref names);

        Assert.Equal(Classes, names.DenseValues().Select(name => name.ToString()));
        Assert.Equal(
            Pipeline(_ml).GetOutputSchema(Sample.Shape).Select(column => column.Name).Except(["Label"]).Order(),
            real.Select(column => column.Name).Order());
    }

    [Fact]
    public void ARowScoresAloneAndAMissingFeatureGivesNoClass()
    {
        using var engine = _ml.Model.CreatePredictionEngine<Sample.Row, Prediction>(Fitted.Value.Reloaded());

        Assert.Equal("high", engine.Predict(Rows[0] with { X = 9 }).Predicted);
        Assert.Equal("low", engine.Predict(Rows[0] with { X = -900 }).Predicted);
        Assert.Empty(engine.Predict(Rows[0] with { X = float.NaN }).Predicted);
    }

    [Fact]
    public void EachClassHasItsParameters()
    {
        IReadOnlyList<GrbLmmModelParameters> classes = _ml.Model.GetGrbLmmParametersByClass(Fitted.Value.Reloaded());

        Assert.Equal(3, classes.Count);
        Assert.True(
            classes[0].Coefficients[0] > classes[2].Coefficients[0]
                && classes[2].Coefficients[0] > classes[1].Coefficients[0]);
    }

    [Fact]
    public void KnowingTheGroupsBeatsTheBuiltInOneVersusAll()
    {
        double Loss(IEstimator<ITransformer> pipeline) => _ml.MulticlassClassification
            .CrossValidateByGroup(Load(Rows), pipeline, "Group", 2, holdOut: GroupHoldOut.RowsWithinGroups)
            .Average(fold => fold.Metrics.LogLoss);
        var builtIn = _ml.MulticlassClassification.Trainers.OneVersusAll(
            _ml.BinaryClassification.Trainers.LbfgsLogisticRegression());

        Assert.True(Loss(Pipeline(_ml)) < Loss(Prepare(_ml).Append(builtIn)));
    }

    [Fact]
    public void RowsWithoutALabelAreSkippedAndCountedInASourceThatReshuffles()
    {
        var log = new List<string>();
        _ml.Log += (_, entry) => log.Add(entry.RawMessage);
        IDataView rows =
            Reshuffling.Load(_ml, [.. Rows, Rows[0] with { Colour = "" }, Rows[1] with { Colour = "" }], cached: true);
        var prepare = Prepare(_ml).Fit(Load(Rows));

        ITransformer model = _ml.MulticlassClassification.Trainers.OneVersusAll(Binary(_ml, "Label"))
            .Fit(prepare.Transform(rows, TransformerScope.Everything));

        Assert.Contains("2 rows have no value in 'Label', and were skipped.", log);
        Assert.Equal(
            _ml.Model.GetGrbLmmParameters(Fitted.Value).Intercept,
            _ml.Model.GetGrbLmmParameters(model).Intercept,
            1e-4);
    }

    [Theory]
    [InlineData("Colour", "Colour", 360, "MapValueToKey")]
    [InlineData("Flag", "Label", 360, "the same name")]
    [InlineData("Label", "Label", 1, "1 of the 3 classes")]
    public void ALabelThatCannotBeUsedIsExplained(string binaryLabel, string label, int rows, string cause)
    {
        IDataView data =
            _ml.Data.TakeRows(Prepare(_ml).Fit(Load(Rows)).Transform(Load(Rows), TransformerScope.Everything), rows);
        var trainer = _ml.MulticlassClassification.Trainers.OneVersusAll(Binary(_ml, binaryLabel), label);

        Assert.Contains(cause, Record.Exception(() => trainer.Fit(data)).Message);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(300)]
    public void TheLastStepIsASoftmaxForAnyNumberOfClasses(int count)
    {
        var random = new Random(count);
        double[] shares = [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
        var schema = new DataViewSchema.Builder();
        schema.AddColumn("Label", new KeyDataViewType(typeof(uint), count));

        (ITransformer step, double scale) = Softmax.Fit(_ml, schema.ToSchema()[0], "Input");

        var input = new VBuffer<float>(count, [.. shares.Select(share => (float)(Math.Log(share) * scale))]);
        IDataView row = new TableView(
            1, TableView.Of("Input", new VectorDataViewType(NumberDataViewType.Single, count), _ => input));
        Close.To(
            shares.Select(share => share / shares.Sum()),
            step.Transform(row).GetColumn<float[]>("Score").Single().Select(Convert.ToDouble),
            1e-5);
    }

    private static IDataView Load(Sample.Row[] rows) => new MLContext().Data.LoadFromEnumerable(rows);

    private static GrbLmmBinaryTrainer Binary(MLContext ml, string label) =>
        ml.BinaryClassification.Trainers.GrbLmm(label, "Features", "Group", numberOfIterations: 100);

    private static EstimatorChain<ColumnConcatenatingTransformer> Prepare(MLContext ml) =>
        new EstimatorChain<ITransformer>()
            .Append(
                ml.Transforms.Conversion.MapValueToKey("Label", "Colour", keyOrdinality: KeyOrdinality.ByValue),
                TransformerScope.TrainTest)
            .Append(Sample.Features);

    private static EstimatorChain<KeyToValueMappingTransformer> Pipeline(MLContext ml) => Prepare(ml)
        .Append(ml.MulticlassClassification.Trainers.OneVersusAll(Binary(ml, "Label")))
        .Append(ml.Transforms.Conversion.MapKeyToValue("Predicted", "PredictedLabel"));

    private sealed class Prediction
    {
        public string Predicted { get; set; }
    }
}
