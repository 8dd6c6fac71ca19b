using GrbLmm.MLNet;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Tests.Reading;

public class RowSampleTests
{
    [Fact]
    public void CountsTheRowsItLeavesOutAndKeepsTheModelAsItWas()
    {
        HandBuilt.Visit[] visits =
        [
            .. HandBuilt.Visits, new("a", 1, float.NaN, 0, 0), new("b", 1, 0, 0, 0) { Label = float.NaN },
            new("b", 1, 0, 0, 0) { Weight = 0 },
        ];
        GrbLmmTransformer model = HandBuilt.Transformer(columns: HandBuilt.Columns with { Weight = "Weight" });
        string introduction = new Report(model, HandBuilt.Data(visits)).Introduction("residuals");

        Assert.Contains("rest on 3 rows", introduction);
        Assert.Contains("3 rows were skipped for missing values: 1 in 'A', 1 in 'Group', 1 in 'Label'", introduction);
        Assert.Contains("weight of 0: 1 row", introduction);
        Assert.Equal(2, model.Model.GroupCount);
    }

    [Fact]
    public void DataOfOnlyUnseenGroupsHasResiduals()
    {
        var unseen = HandBuilt.Data(Examples.Visits(20, (visit, _) => visit.Predictor(), "c", "d"));
        var report = new Report(HandBuilt.Transformer(), unseen);

        Assert.Equal(20, report["Residuals against fitted values"].Points().Length);
        Assert.Equal("The data has none of the model's groups.", report.Introduction("constant"));
    }

    [Fact]
    public void TheReservoirFavoursNoPartOfTheData()
    {
        var reservoir = new Reservoir<int>(4000);
        for (int item = 0; item < 100_000; item++)
        {
            if (reservoir.WantsNext())
            {
                reservoir.Keep(item);
            }
        }

        // Each tenth should have 400, with a standard deviation of 19.
        Assert.Equal(4000, reservoir.Items.Distinct().Count());
        Assert.All(Enumerable.Range(0, 10), tenth =>
            Assert.InRange(reservoir.Items.Count(item => item / 10_000 == tenth), 320, 480));
    }
}
