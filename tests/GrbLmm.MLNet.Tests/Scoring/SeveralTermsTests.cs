using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class SeveralTermsTests
{
    private readonly MLContext _ml = new(0);

    [Fact]
    public void EachTermAddsTheEffectsOfItsKnownGroupsWithoutAllocating()
    {
        foreach (ITransformer model in new[] { Model(), Model().Reloaded() })
        {
            Assert.Equal(SiteScores, model.Column(Data(SiteVisits)));
            Assert.Equal([12.5, 6.5, 13, 12.5, 11], model.Column(Data(SiteVisits), "PopulationScore"));

            using var engine = _ml.Model.CreatePredictionEngine<Visit, Prediction>(model);
            Prediction prediction = engine.Predict(SiteVisits[0]);
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int call = 0; call < 1000; call++)
            {
                engine.Predict(SiteVisits[call % SiteVisits.Length], ref prediction);
            }

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 999);
        }
    }

    [Fact]
    public void OnlyTheUnseenTermsAreAveragedOver()
    {
        // z'Qz of the terms that each visit lacks.
        double[] open = [0, 0.25, 12 + 4, 2 + 2.25, 4 + 2 + 1];
        MixedModel counts = Fitted().WithThreeTerms() with { Family = Family.Poisson };
        ITransformer model = Transformer(counts, new ScoringOptions { AverageOverGroups = true }, ThreeTermColumns);
        AssertClose(
            SiteScores.Zip(open, (eta, variance) => eta + (variance / 2)),
            model.Column(Data(SiteVisits)).Select(mean => Math.Log(mean)));
    }

    [Fact]
    public void IntervalsWidenByWhatIsUnknown()
    {
        MixedModel fitted = Fitted().WithThreeTerms();
        fitted = fitted with
        {
            Fixed = fitted.Fixed with { Uncertainty = fitted.Fixed.Uncertainty with { Covariance = [] } },
        };

        // A variance grows by count / left and by (t / normal)². Two groups leave one degree of freedom, where t² is 1,
        // and three pairs leave two, where it is 2/3. The noise has 7 rows / (4 effects a row + 1), which leave one.
        double unit = Math.Pow(IntervalTests.NormalQuartile, -2);
        (double ofTwo, double ofThree, double noise) = (2 * unit, 1.5 * (2.0 / 3) * unit, 1.4 * unit);
        (double group, double site, double pair) = (4 * ofTwo, 2 * ofTwo, 0.0625 * ofThree);

        // The fixed part takes the mean of those factors, weighted by each term's mean variance over its groups.
        double unseen = 0.75 * ((2.5 * ofTwo) + ofTwo + (2.0 / 3 * ofThree)) / (2.5 + 1 + (2.0 / 3));

        // At Time 4, z is [1, 0] for the first term and [4] for the third.
        double[] variances =
        [
            Known(group, 8) + Known(site, 6) + (16 * Known(pair, 100)) + 0.125,
            group + Known(site, 0.5) + (16 * pair) + unseen,
            group + site + (16 * pair) + unseen,
        ];
        fitted = fitted with { Random = fitted.Random with { Covariance = [4, 0, 0, 0.25] } };
        ITransformer model =
            Transformer(fitted, new ScoringOptions { IntervalLevel = 0.5 }, ThreeTermColumns).Reloaded();
        IDataView rows = Data(At("a", -1), At("new", -1), At("new", 9));
        AssertClose(
            variances.Select(variance => IntervalTests.NormalQuartile * Math.Sqrt(noise + variance)),
            model.Column(rows, "Upper").Zip(model.Column(rows), (upper, score) => upper - score));

        double Known(double prior, double information) => 1 / ((1 / prior) + (information / noise));
        static Visit At(string group, int site) => new(group, 4, 0, 0, 0) { Site = site };
    }

    [Fact]
    public void CombinationsOfThreeColumnsKeepAwkwardIdsApart()
    {
        var random = new Random(1);
        string[] names = ["A", "B", "C"], texts = ["a", "a:", ":a", @"a\", "b"];
        string[][] rows = [.. Enumerable.Range(0, 200).Select(_ => random.GetItems(texts, 3))];
        GroupIds ids = Ids(new TextGroupIds(), [.. rows.Take(60).Select(row => CombinedId.Join(row))]);
        RandomEffects term = Fitted().WithThreeTerms().Terms[1] with
        {
            Groups = ids,
            Effects = [.. Enumerable.Range(1, ids.Count).Select(number => (double)number)],
        };
        ModelColumns columns =
            Columns with { Terms = [new([.. names.Select(GroupColumn.Text)], [], HasIntercept: true)] };
        var data = new TableView(rows.Length, [
            TableView.Of(
                "Features",
                new VectorDataViewType(NumberDataViewType.Single, 3),
                _ => new VBuffer<float>(3, [0, 0, 0])),
            TableView.Of("Time", NumberDataViewType.Single, _ => 0f),
            .. names.Select((name, column) => TableView.Text(name, row => rows[row][column])),
        ]);

        Assert.Equal(
            rows.Select(row => 11.0 + ids.IndexOf(CombinedId.Join(row))),
            Transformer(Fitted() with { Random = term }, columns: columns).Reloaded().Column(data));
    }

    [Fact]
    public void TheParametersAndTheSummaryListEveryTerm()
    {
        GrbLmmModelParameters model = _ml.Model.GetGrbLmmParameters(Model().Reloaded());

        Assert.Equal(["Group", "Site", "Site:Group"], model.Terms.Select(term => term.GroupName));
        Assert.Equal(["Site", "Group"], model.Terms[2].GroupColumnNames);
        Assert.Equal(["Time"], model.Terms[2].EffectNames);
        Assert.Equal([-0.5], model.Terms[2].RandomEffects["2:b"]);
        Assert.Equal([0.5, 0.2, 0.2], model.Terms.Select(term => term.VarianceShare));
        AssertClose(
            [1, Math.Sqrt(4.0 / 3)], model.Terms[1].GetRandomEffectsView().GetColumn<double>("StandardDeviation"));
        Assert.Contains("Groups (Group): 2   Groups (Site): 2   Groups (Site:Group): 3", model.Summary());
        Assert.Contains(
            """
              Groups      Name         Variance  Std.Dev.  Share   Corr
              Group       (Intercept)         4         2  50.0%
                          Time             0.25       0.5         -0.50
              Site        (Intercept)         2   1.41421  20.0%
              Site:Group  Time           0.0625      0.25  20.0%
                          Residual            1         1  10.0%
            """.ReplaceLineEndings(),
            model.Summary());
    }

    private static GrbLmmTransformer Model() => Transformer(Fitted().WithThreeTerms(), columns: ThreeTermColumns);
}
