using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Tests.Conformance;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Evaluation.SplitData;

namespace GrbLmm.MLNet.Tests.Evaluation;

public class RowSnapshotTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ColumnsThatAreReadApartBelongToTheSameRows(bool cached)
    {
        Row[] rows = Rows(Enumerable.Repeat(4, 30));
        IDataView source = Reshuffling.Load(_ml, rows, cached);
        var steps = _ml.Transforms.Categorical.OneHotEncoding("Sparse", "Text")
            .Append(_ml.Transforms.Concatenate("X", "X", "Label"))
            .Fit(_ml.Data.LoadFromEnumerable(rows));

        RowSnapshot snapshot = RowSnapshot.Of(steps.Transform(source));

        IDataView expected =
            steps.Transform(_ml.Data.LoadFromEnumerable(snapshot.GetColumn<int>("Number").Select(row => rows[row])));
        Assert.Equal(Enumerable.Range(0, rows.Length), Numbers(snapshot));
        Assert.Equal(expected.GetColumn<string>("Text"), snapshot.GetColumn<string>("Text"));
        Assert.Equal(expected.GetColumn<float[]>("Sparse"), snapshot.GetColumn<float[]>("Sparse"));
        Assert.Equal(expected.GetColumn<float[]>("X"), snapshot.GetColumn<float[]>("X"));
        DataViewSchema.Column hidden = snapshot.Schema.First(column => column.Name == "X");
        Assert.Equal(expected.GetColumn<float>(hidden), snapshot.GetColumn<float>(hidden));
    }

    [Fact]
    public void AColumnOfACustomTypeIsKept()
    {
        RowSnapshot snapshot =
            RowSnapshot.Of(new TableView(3, TableView.Of("Day", new DayType(), row => (DayOfWeek)row)));

        Assert.Equal([DayOfWeek.Sunday, DayOfWeek.Monday, DayOfWeek.Tuesday], snapshot.GetColumn<DayOfWeek>("Day"));
    }

    private sealed class DayType() : StructuredDataViewType(typeof(DayOfWeek))
    {
        public override bool Equals(DataViewType other) => other is DayType;
    }
}
