using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void ThePromisedShapeIsTheRealSchema(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];

        SchemaShape promised = Sample.Features.Append(row.Create()).GetOutputSchema(Sample.Shape);

        DataViewSchema real = row.Fitted.Transform(Sample.Scoring).Schema;
        Assert.Equal(
            real.Where(column => !column.IsHidden).Select(column => column.Name).Order(),
            promised.Select(column => column.Name).Order());
        Assert.All(promised, column =>
        {
            DataViewType type = real[column.Name].Type;
            Assert.Equal(type is VectorDataViewType, column.Kind != SchemaShape.Column.VectorKind.Scalar);
            Assert.Equal((type as VectorDataViewType)?.ItemType ?? type, column.ItemType);
            var present = real[column.Name].Annotations.Schema.Select(annotation => annotation.Name);
            Assert.Empty(column.Annotations.Select(annotation => annotation.Name).Except(present));
        });
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void EveryRouteGivesTheSameSchema(string name) => AssertSchemasAgree(name, Sample.Scoring);

    [Theory]
    [MemberData(nameof(Cases))]
    public void RowsThatAreAlreadyScoredCanBeScoredAgain(string name)
    {
        IDataView scored = EstimatorCases.All[name].Fitted.Transform(Sample.Scoring);

        AssertSchemasAgree(name, scored);
        Assert.Equal(Expected(name), Outputs(EstimatorCases.All[name].Create().Fit(Sample.Training).Transform(scored)));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void AMissingOrMistypedColumnIsNamedBeforeTraining(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        foreach (string column in new[] { row.Label, "Features", "Group" }.Concat(row.AlsoReads))
        {
            foreach (IEstimator<ITransformer> damage in Damages(column))
            {
                SchemaShape shape = Sample.Features.Append(damage).GetOutputSchema(Sample.Shape);
                AssertNames(column, () => row.Create().GetOutputSchema(shape));
                AssertNames(column, () => row.Create().Fit(Apply(damage, Sample.Training)));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void AMissingOrMistypedColumnIsNamedBeforeScoring(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        foreach (string column in new[] { "Features", "Group" }.Concat(row.AlsoReads).Except(["Weight", "Trials"]))
        {
            Assert.All(Damages(column), damage =>
                AssertNames(column, () => row.Fitted.Transform(Apply(damage, Sample.Scoring))));
            AssertNames(column, () => row.Loaded.Transform(Apply(_ml.Transforms.DropColumns(column), Sample.Scoring)));
        }

        IDataView narrower = Apply(_ml.Transforms.Concatenate("Features", "X", "Time"), Sample.Scoring);
        AssertNames("Features", () => row.Fitted.Transform(narrower));
        Assert.NotNull(Record.Exception(() => row.Loaded.Transform(narrower)));
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void NoDataIsRefusedInTrainingAndScoresToNothing(string name)
    {
        EstimatorCase row = EstimatorCases.All[name];
        IDataView empty = Sample.Featurized(_ml.Data.LoadFromEnumerable<Sample.Row>([]));

        Assert.Throws<ArgumentNullException>(() => row.Create().Fit(null));
        Assert.Contains("row", Record.Exception(() => row.Create().Fit(empty))?.Message);
        Assert.Empty(row.Fitted.Transform(empty).GetColumn<float>("Score"));
    }

    private static void AssertNames(string column, Func<object> action) =>
        Assert.Contains($"'{column}'", Assert.Throws<ArgumentOutOfRangeException>(action).Message);

    private static void AssertSchemasAgree(string name, IDataView input)
    {
        static string[] Describe(DataViewSchema schema) =>
            [.. schema.Select(column => $"{column.Name}: {column.Type}{(column.IsHidden ? ", hidden" : "")}")];
        EstimatorCase row = EstimatorCases.All[name];
        string[] expected = Describe(row.Loaded.Transform(input).Schema);

        Assert.Equal(expected, Describe(row.Fitted.GetOutputSchema(input.Schema)));
        Assert.Equal(expected, Describe(row.Fitted.Transform(input).Schema));
        Assert.Equal(expected, Describe(row.Fitted.GetRowToRowMapper(input.Schema).OutputSchema));
    }

    private IEstimator<ITransformer>[] Damages(string column) =>
        [_ml.Transforms.DropColumns(column), _ml.Transforms.Conversion.ConvertType(column, "X", DataKind.Double)];
}
