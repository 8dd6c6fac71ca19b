using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Scoring;

/// <summary>
/// Models with round numbers, whose predictions can be worked out by hand:
/// 10 + 2·A − 0.5·C + 0.25·Time, and effects for z = [1, Time − 4].
/// </summary>
internal static class HandBuilt
{
    public static ModelColumns Columns { get; } = new()
    {
        Label = "Label",
        Features = "Features",
        FeatureNames = ["A", "B", "C"],
        Group = GroupColumn.Text("Group"),
        Slopes = ["Time"],
    };

    public static Visit[] Visits { get; } =
    [
        new("a", 6, 1, 7, 2),
        new("b", 0, -1, 0, 4),
        new("unseen", 8, 0.5f, 1, 0),
        new("", 4, 0, 0, 0),
    ];

    public static double[] Population { get; } = [12.5, 6, 13, 11];

    public static double[] Scores { get; } = [14.5, 5, 13, 11];

    /// <summary>For <see cref="WithThreeTerms"/>: (Time | Group) + (1 | Site) + (0 + Time | Site:Group).</summary>
    public static ModelColumns ThreeTermColumns { get; } = Columns with
    {
        Terms =
        [
            Columns.Terms[0],
            new([new("Site", GroupIdKind.Signed)], [], HasIntercept: true),
            new([new("Site", GroupIdKind.Signed), Columns.Group], [0], HasIntercept: false),
        ],
    };

    /// <summary>All known; both known but not as a pair; a new group; a new site; nothing known.</summary>
    public static Visit[] SiteVisits { get; } =
    [
        new("a", 6, 1, 7, 2) { Site = -1 },
        new("b", 2, -1, 0, 4) { Site = -1 },
        new("unseen", 8, 0.5f, 1, 0) { Site = 2 },
        new("a", 6, 1, 7, 2) { Site = 9 },
        new("", 4, 0, 0, 0) { Site = 9 },
    ];

    public static double[] SiteScores { get; } = [14.5 + 3 + 0.75, 5 + 3, 13 - 1.5, 14.5, 11];

    /// <summary>Groups "a" and "b", unless other ids are given, with effects (1, 0.5) and (−2, −0.25).</summary>
    public static MixedModel Fitted(GroupIds ids = null) => new()
    {
        Fixed = new FixedEffects
        {
            Intercept = 10,
            Coefficients = [2, 0, -0.5, 0.25],
            Means = [0.5, 1, 2, 4],
            StandardDeviations = [1, 2, 3, 2],
            GroupConstant = [1],
            AddedSlopes = [3],
            Uncertainty = new FixedUncertainty
            {
                Variables = [0, 3],
                Covariance = [0.5, 0.1, 0, 0.1, 0.2, 0.05, 0, 0.05, 0.1],
                NewGroupVariance = 0.75,
                KnownGroupVariance = 0.125,
                DegreesOfFreedom = 4,
            },
        },
        Random = new RandomEffects
        {
            HasIntercept = true,
            SlopeCenters = [4],
            Covariance = [4, 0.5, 0.5, 0.25],
            MeanVariance = 5,
            Groups = ids ?? Ids(new TextGroupIds(), "a", "b"),
            Effects = [1, 0.5, -2, -0.25],
            Information = [5, 0, 0, 10, 2, 2, 2, 4],
        },
        ResidualVariance = 1,
        Training = new TrainingRecord
        {
            RowCount = 7,
            Rule = RuleKind.Penalized,
            Iteration = 3,
            LogLikelihood = -12.5,
            FixedVariance = 4,
            RandomVariance = 5,
            Path = new CoefficientPath([12, 11, 10.5, 10, 9], [0, 1, 2, 3, 4], [0, 2, 3, 0], [2, -0.5, 0.25, 1]),
            RiskKind = RiskKind.HeldOutError,
            Risk = [5, 4, 3, 2, double.PositiveInfinity],
            FoldRisks = [[6, 5, 4, 3, 4], [4, 3, 2, 1, 2]],
            DegreesOfFreedom = [1, 2, 3, 4, 5],
            SelectionFrequencies = [1, 0.125, 0.75, 0.5],
        },
        Warnings = [new FitWarning("Example", "Nothing is wrong.")],
    };

    /// <summary>Adds (B − 1)³ between 1 and 3, which is 0 below and straight above.</summary>
    public static MixedModel WithSmoothTerm(this MixedModel model) =>
        model with
        {
            Fixed = model.Fixed with
            {
                SmoothTerms = [new SmoothTerm(1, [1, 2, 3], [0, 0, 0, 0, 0, 0, 0, 1, 1, 3, 3, 1, 8, 12, 0, 0])],
            },
        };

    /// <summary>
    /// Adds sites −1 and 2 with effects 3 and −1.5, and slopes for the pairs (−1, a), (2, b) and (2, a).
    /// </summary>
    public static MixedModel WithThreeTerms(this MixedModel model) => model with
    {
        Terms =
        [
            model.Random with { OwnInformation = [8, 0, 0, 16, 3, 2, 2, 6] },
            new()
            {
                HasIntercept = true,
                SlopeCenters = [],
                Covariance = [2],
                MeanVariance = 2,
                Groups = Ids(new IntegerGroupIds(), "-1", "2"),
                Effects = [3, -1.5],
                Information = [0.5, 0.25],
                OwnInformation = [6, 5],
            },
            new()
            {
                HasIntercept = false,
                SlopeCenters = [0],
                Covariance = [0.0625],
                MeanVariance = 2,
                Groups = Ids(new TextGroupIds(), "-1:a", "2:b", "2:a"),
                Effects = [0.125, -0.5, 0.25],
                Information = [10, 20, 30],
                OwnInformation = [100, 50, 40],
            },
        ],
        Training = model.Training with { RandomVariance = 9 },
    };

    public static GroupIds Ids(GroupIds ids, params string[] names)
    {
        Array.ForEach(names, name => ids.GetOrAdd(name));
        return ids;
    }

    public static IDataView Data(params IEnumerable<Visit> visits) => new MLContext(0).Data.LoadFromEnumerable(visits);

    public static GrbLmmTransformer Transformer(
        MixedModel model = null,
        ScoringOptions scoring = null,
        ModelColumns columns = null,
        ITransformer external = null) =>
        new(
            new MLContext(0),
            model ?? Fitted(),
            columns ?? Columns,
            scoring ?? new ScoringOptions(),
            Data(Visits).Schema,
            external);

    public static ITransformer Reloaded(this ITransformer model)
    {
        using var zip = new MemoryStream();
        new MLContext(0).Model.Save(model, null as DataViewSchema, zip);
        zip.Position = 0;
        return new MLContext(0).Model.Load(zip, out _);
    }

    public static double[] Column(this ITransformer model, IDataView data, string name = "Score") =>
        [.. model.Transform(data).GetColumn<float>(name).Select(value => (double)value)];

    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance = 1e-5) =>
        Close.To(expected, actual, tolerance);

    internal sealed class Visit(string group, float time, params float[] features)
    {
        public string Group { get; set; } = group;

        public float Time { get; set; } = time;

        [VectorType(3)]
        public float[] Features { get; set; } = features;

        public int Site { get; set; }

        public float Trials { get; set; } = 1;

        public float Exposure { get; set; } = -10;

        public float Label { get; set; }

        public float Weight { get; set; } = 1;
    }

    internal sealed class Prediction
    {
        public float Score { get; set; }

        public float PopulationScore { get; set; }
    }
}
