using GrbLmm.MLNet.Tests.Scoring;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers.FastTree;

namespace GrbLmm.MLNet.Tests.Trees;

/// <summary>
/// On the link scale the truth is an offset, a line, a saddle that no line can follow, and two crossed effects.
/// </summary>
public class TreesFamilyTests
{
    private const int Trials = 20;

    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(GrbLmmFamily.Gaussian, "Weight")]
    [InlineData(GrbLmmFamily.Binomial, "Weight")]
    [InlineData(GrbLmmFamily.Binomial, null)]
    [InlineData(GrbLmmFamily.Poisson, "Weight")]
    [InlineData(GrbLmmFamily.Poisson, null)]
    [InlineData(GrbLmmFamily.NegativeBinomial, null)]
    [InlineData(GrbLmmFamily.Gamma, null)]
    public void EveryFamilyLearnsTheSaddleBesideAnOffsetAndCrossedTerms(GrbLmmFamily family, string? weight)
    {
        Row[] rows = Draw(family, count: 3000);
        GrbLmmTreesTrainer.Options options = Options(family);
        options.TrialsColumnName = family == GrbLmmFamily.Binomial ? nameof(Row.Trials) : null;

        ITransformer loaded =
            _ml.Regression.Trainers.GrbLmmTrees(FastTree("Label", weight), options).Fit(View(rows[..2000])).Reloaded();

        Func<double, double> link = family switch
        {
            GrbLmmFamily.Gaussian => score => score,
            GrbLmmFamily.Binomial => SpecialFunctions.Logit,
            _ => Math.Log,
        };
        GrbLmmModelParameters model = _ml.Model.GetGrbLmmParameters(loaded);
        Assert.Equal((family, 2), (model.Family, model.Terms.Count));
        Assert.InRange(ShareOfSaddleMissed(loaded.Column(View(rows[2000..])).Select(link), rows[2000..]), 0, 0.25);
    }

    [Fact]
    public void ABooleanLabelGivesAClassifier()
    {
        Row[] rows = Draw(GrbLmmFamily.Gaussian, count: 5000);
        var trainer =
            _ml.BinaryClassification.Trainers.GrbLmmTrees(FastTree(nameof(Row.Flag)), Options(label: nameof(Row.Flag)));

        ITransformer loaded = _ml.Transforms.DropColumns("Label").Append(trainer).Fit(View(rows[..4000])).Reloaded();

        IDataView test = View(rows[4000..]);
        Assert.InRange(ShareOfSaddleMissed(loaded.Column(test), rows[4000..]), 0, 0.5);
        Assert.InRange(
            _ml.BinaryClassification.Evaluate(loaded.Transform(test), nameof(Row.Flag)).AreaUnderRocCurve, 0.7, 1);
    }

    [Fact]
    public void ALabelThatIsAlwaysFalseStillGivesAModel()
    {
        IDataView data = View([.. Draw(GrbLmmFamily.Gaussian, count: 200).Select(row => row with { Flag = false })]);

        GrbLmmTransformer fitted = _ml.BinaryClassification.Trainers
            .GrbLmmTrees(FastTree(nameof(Row.Flag)), nameof(Row.Flag), rowGroupColumnName: nameof(Row.Person))
            .Fit(data);

        Assert.All(fitted.Column(data, "Probability"), probability => Assert.InRange(probability, 0, 0.01));
        Assert.Contains(fitted.Model.Warnings, warning => warning.Code == "ConstantLabel");
    }

    [Fact]
    public void RowsOfLittleInformationAreReachedInTheSecondRound()
    {
        var random = new Random(2);
        Row Bowl(Row row) => row with { Truth = 3 * row.Features[0] * row.Features[0], Offset = 0 };
        Row[] rows = [.. Draw(GrbLmmFamily.Gaussian, count: 2000).Select(Bowl)
            .Select(row => row with { Label = Binomial.Sample(random, SpecialFunctions.Logistic(row.Truth), Trials) })];
        GrbLmmTreesTrainer.Options options = Options(GrbLmmFamily.Binomial);
        options.TrialsColumnName = nameof(Row.Trials);

        ITransformer model = _ml.Regression.Trainers.GrbLmmTrees(FastTree("Label"), options).Fit(View(rows));

        // One step from a flat start falls short by 0.7 here.
        Row[] rim = Array.FindAll(rows, row => row.Truth > 2);
        double bias =
            model.Column(View(rim)).Zip(rim, (score, row) => SpecialFunctions.Logit(score) - row.Truth).Average();
        Assert.InRange(bias, -0.35, 0.35);
    }

    [Fact]
    public void TheLinearPartTakesKeptAndSmoothFeaturesAndStabilitySelection()
    {
        Row[] rows = Array.ConvertAll(
            Draw(GrbLmmFamily.Gaussian, count: 1000),
            row => row with { Label = row.Label + MathF.Cos(3 * row.Features[0]) });
        GrbLmmTreesTrainer.Options options = Options();
        options.AlwaysIncludedFeatures = ["Features[3]"];
        options.SmoothFeatures = ["Features[0]"];
        options.StabilitySelection = new GrbLmmStabilitySelection { NumberOfSamples = 10, FeaturesPerSample = 3 };

        GrbLmmModelParameters model =
            _ml.Regression.Trainers.GrbLmmTrees(FastTree("Label"), options).Fit(View(rows)).Model;

        Assert.Equal(["Features[0]"], model.SmoothFeatures);
        Assert.Contains("Features[3]", model.SelectedFeatures);
        Assert.Equal(1, model.SelectionFrequencies[2]);
        Close.To(1, model.Coefficients[2], 0.1);
    }

    [Fact]
    public void OptionsThatContradictTheFamilyAreRefusedByName()
    {
        string Refused(GrbLmmTreesTrainer.Options options) =>
            Assert.Throws<ArgumentOutOfRangeException>(() =>
                _ml.Regression.Trainers.GrbLmmTrees(FastTree("Label"), options)).ParamName;

        Assert.Equal("Family", Refused(new() { TrialsColumnName = "Trials" }));
        Assert.Equal("Family", Refused(new() { Family = (GrbLmmFamily)9 }));
        Assert.Equal("Stopping", Refused(new() { Family = GrbLmmFamily.Poisson, Stopping = GrbLmmStopping.Aicc }));
        Assert.Equal(
            "PredictionIntervalLevel",
            Refused(new() { Family = GrbLmmFamily.Binomial, PredictionIntervalLevel = 0.9 }));
        Assert.Throws<ArgumentOutOfRangeException>(
            "Family",
            () => _ml.BinaryClassification.Trainers.GrbLmmTrees(FastTree("Label"), Options(GrbLmmFamily.Poisson)));
    }

    private static double Saddle(float[] x) => 3 * x[0] * x[1];

    // A linear model misses all of it.
    private static double ShareOfSaddleMissed(IEnumerable<double> predictors, Row[] rows) =>
        predictors.Zip(rows, (predictor, row) => Math.Pow(predictor - row.Truth, 2)).Average()
        / rows.Select(row => Saddle(row.Features)).Variance();

    private static GrbLmmTreesTrainer.Options Options(GrbLmmFamily family = default, string label = "Label") => new()
    {
        Family = family,
        LabelColumnName = label,
        OffsetColumnName = nameof(Row.Offset),
        RandomTerms = [new(nameof(Row.Person)), new(nameof(Row.Item))],
    };

    private static Row[] Draw(GrbLmmFamily family, int count)
    {
        const double Dispersion = 5;
        var random = new Random(1);
        double[] effects = [.. Normal.Samples(random, 0, 0.5).Take(50)];
        return [.. Enumerable.Range(0, count).Select(_ =>
        {
            int person = random.Next(40);
            int item = random.Next(40, 50);
            float offset = random.NextSingle();
            float[] x = [.. Enumerable.Range(0, 4).Select(_ => (2 * random.NextSingle()) - 1)];
            double truth = offset + x[2] + Saddle(x) + effects[person] + effects[item];
            double noisy = Gamma.Sample(random, Dispersion, Dispersion / Math.Exp(truth));
            double label = family switch
            {
                GrbLmmFamily.Gaussian => Normal.Sample(random, truth, 0.5),
                GrbLmmFamily.Binomial => Binomial.Sample(random, SpecialFunctions.Logistic(truth), Trials),
                GrbLmmFamily.Poisson => Poisson.Sample(random, Math.Exp(truth)),
                GrbLmmFamily.NegativeBinomial => Poisson.Sample(random, noisy),
                _ => noisy,
            };
            bool flag = random.NextDouble() < SpecialFunctions.Logistic(truth);
            return new Row(person, item, x, offset, truth, (float)label, flag);
        })];
    }

    private IDataView View(Row[] rows) => _ml.Data.LoadFromEnumerable(rows);

    private FastTreeRegressionTrainer FastTree(string label, string weight = null) => _ml.Regression.Trainers.FastTree(
        new FastTreeRegressionTrainer.Options
        {
            LabelColumnName = label,
            ExampleWeightColumnName = weight,
            NumberOfTrees = 25,
            NumberOfLeaves = 10,
            NumberOfThreads = 1,
        });

    private sealed record Row(
        int Person,
        int Item,
        [property: VectorType(4)] float[] Features,
        float Offset,
        double Truth,
        float Label,
        bool Flag)
    {
        public float Trials { get; init; } = TreesFamilyTests.Trials;
    }
}
