using System.Reflection;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void EverySourceGivesTheSameModelAndScores(string name)
    {
        Func<Sample.Row[], IDataView>[] sources =
            [AsDataFrame, AsText, rows => _ml.Data.LoadFromEnumerable(rows.Select(row => row))];
        foreach (Func<Sample.Row[], IDataView> source in sources)
        {
            ITransformer model =
                Sample.Features.Append(EstimatorCases.All[name].Create()).Fit(source(Sample.TrainingRows));

            HandBuilt.AssertClose(
                Expected(name)["Score"].Select(score => (double)score), model.Column(source(Sample.ScoringRows)));
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void ItWorksBetweenEncodersAndLaterSteps(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        IDataView training = _ml.Data.LoadFromEnumerable(Sample.TrainingRows);
        IDataView scoring = _ml.Data.LoadFromEnumerable(Sample.ScoringRows);
        var before = _ml.Transforms.Conversion.MapValueToKey("Group")
            .Append(_ml.Transforms.Categorical.OneHotEncoding("Colour"))
            .Append(_ml.Transforms.Concatenate("Features", "X", "Noise", "Time", "Colour"))
            .Append(_ml.Transforms.NormalizeMeanVariance("Features"))
            .AppendCacheCheckpoint(_ml);

        var model = before.Append(row.Create())
            .Append(_ml.Transforms.NormalizeMinMax("Scaled", "Score", fixZero: false))
            .Fit(training);

        var prepare = before.Fit(training);
        ITransformer alone = prepare.Append(row.Create().Fit(prepare.Transform(training)));
        (double[] range, double[] scores) = (alone.Column(training), alone.Column(scoring));
        HandBuilt.AssertClose(
            scores.Select(score => (score - range.Min()) / (range.Max() - range.Min())),
            model.Column(scoring, "Scaled"));
        Assert.Equal(Outputs(model.Transform(scoring)), Outputs(model.Reloaded().Transform(scoring)));
        Assert.Contains("Colour.c1", _ml.Model.GetGrbLmmParameters(model).FeatureNames);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void CrossValidationShowsThatKnowingTheGroupHelps(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        double Loss(GroupHoldOut holdOut) => Sample.Training.Schema[row.Label].Type is BooleanDataViewType
            ? _ml.BinaryClassification
                .CrossValidateByGroup(Sample.Training, row.Create(), "Group", 2, row.Label, holdOut)
                .Average(fold => fold.Metrics.LogLoss)
            : _ml.Regression.CrossValidateByGroup(Sample.Training, row.Create(), "Group", 2, row.Label, holdOut)
                .Average(fold => fold.Metrics.MeanSquaredError);

        Assert.True(Loss(GroupHoldOut.RowsWithinGroups) < Loss(GroupHoldOut.WholeGroups));
    }

    private static DataFrame AsDataFrame(Sample.Row[] rows)
    {
        IEnumerable<T> Values<T>(PropertyInfo property) => rows.Select(row => (T)property.GetValue(row));
        DataFrameColumn ColumnOf(PropertyInfo property) => Type.GetTypeCode(property.PropertyType) switch
        {
            TypeCode.String => new StringDataFrameColumn(property.Name, Values<string>(property)),
            TypeCode.Boolean => new BooleanDataFrameColumn(property.Name, Values<bool>(property)),
            _ => new SingleDataFrameColumn(property.Name, Values<float>(property)),
        };
        return new DataFrame(typeof(Sample.Row).GetProperties().Select(ColumnOf));
    }

    private IDataView AsText(Sample.Row[] rows)
    {
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        using var text = new MemoryStream();
        _ml.Data.SaveAsText(data, text, headerRow: false, schema: false, forceDense: true);
        static DataKind KindOf(DataViewType type) =>
            type switch
            {
                TextDataViewType => DataKind.String,
                BooleanDataViewType => DataKind.Boolean,
                _ => DataKind.Single,
            };
        TextLoader.Column[] columns =
            [.. data.Schema.Select(column => new TextLoader.Column(column.Name, KindOf(column.Type), column.Index))];
        return _ml.Data.CreateTextLoader(columns, allowQuoting: true).Load(new InMemoryFile(text.ToArray()));
    }
}
