using System.Globalization;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void ACultureWithItsOwnMinusSignChangesNothing(string name)
    {
        using var invariant = new CultureScope(CultureInfo.InvariantCulture);
        EstimatorCase row = EstimatorCases.All[name];
        (IDataView training, IDataView scoring) = (Numbered(Sample.TrainingRows), Numbered(Sample.ScoringRows));
        ITransformer expected = row.Create().Fit(training);
        string summary = _ml.Model.GetGrbLmmParameters(expected).Summary();
        double[] scores = expected.Column(scoring);
        double[] updated = _ml.Model.UpdateGrbLmmGroups(expected, AsIntegers(training)).Column(scoring);

        using var nordic = CultureScope.Nordic();
        ITransformer fitted = row.Create().Fit(training);

        Assert.Equal(summary, _ml.Model.GetGrbLmmParameters(fitted.Reloaded()).Summary());
        Assert.Equal(updated, _ml.Model.UpdateGrbLmmGroups(fitted, AsIntegers(training)).Column(scoring));
        Assert.All([fitted, fitted.Reloaded(), expected.Reloaded()], model =>
        {
            Assert.Equal(scores, model.Column(scoring));
            Assert.Equal(scores, model.Column(AsIntegers(scoring)));
        });
        Assert.Equal(scores, row.Create().Fit(AsIntegers(training)).Reloaded().Column(AsIntegers(scoring)));
    }

    // The ids are the text of the integers from −12 on. Rows of no known group get one that no training row has.
    private IDataView Numbered(Sample.Row[] rows) => Sample.Featurized(_ml.Data.LoadFromEnumerable(
        Array.ConvertAll(rows, row => row with
        {
            Group = (row.Group is ['g', .. string number] ? int.Parse(number, CultureInfo.InvariantCulture) - 12 : -99)
                .ToString(CultureInfo.InvariantCulture),
        })));

    private IDataView AsIntegers(IDataView rows) =>
        Apply(_ml.Transforms.Conversion.ConvertType("Group", outputKind: DataKind.Int64), rows);
}
