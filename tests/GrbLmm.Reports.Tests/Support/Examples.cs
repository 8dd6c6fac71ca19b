using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Tests.Support;

/// <summary>Models and data that several tests report on.</summary>
internal static class Examples
{
    /// <summary>
    /// Names with HTML, SVG, OxyPlot and format-string markup, controls, and more length than any plot has room for.
    /// </summary>
    public static string[] AwkwardNames { get; } =
    [
        "<img src=x>",
        "</svg><b>",
        "x^{2}_{i}",
        "\"'&amp;{0}",
        "</title></pre><script>document.title=1</script>",
        "a\0\n\u202Eb\uD800",
        "日本語の名前😀",
        new string('W', 100_000),
    ];

    public static Lazy<Report> Awkward { get; } = new(() => AwkwardReport());

    public static Lazy<Report> Huge { get; } = new(() => HugeReport());

    /// <summary>Fits one of the files in data/, whose columns are the group, the label and the features.</summary>
    public static (ITransformer Model, IDataView Data) Fit(string file, Action<GrbLmmTrainer.Options> adjust = null)
    {
        var ml = new MLContext(1);
        (IDataView data, string[] names) = Load(Repository.PathOf("data", file + ".csv"), DataKind.Single);
        var options = new GrbLmmTrainer.Options
        {
            RowGroupColumnName = names[0],
            LabelColumnName = names[1],
            RandomSlopeColumnNames = [names[2]],
        };
        adjust?.Invoke(options);
        var pipeline = ml.Transforms.Concatenate("Features", names[2..]).Append(ml.Regression.Trainers.GrbLmm(options));
        return (pipeline.Fit(data), data);
    }

    public static Report Of(string file, Action<GrbLmmTrainer.Options> adjust = null)
    {
        (ITransformer model, IDataView data) = Fit(file, adjust);
        return new Report(model, data);
    }

    public static Report OfTrees(string file)
    {
        var ml = new MLContext(1);
        (IDataView data, string[] names) = Load(Repository.PathOf("data", file + ".csv"), DataKind.Single);
        GrbLmmTreesTrainer trainer = ml.Regression.Trainers.GrbLmmTrees(
            ml.Regression.Trainers.FastTree(names[1], numberOfLeaves: 6, numberOfTrees: 30),
            names[1],
            rowGroupColumnName: names[0],
            randomSlopeColumnNames: [names[2]]);
        return new Report(ml.Transforms.Concatenate("Features", names[2..]).Append(trainer).Fit(data).Reloaded(), data);
    }

    /// <summary>
    /// Fits one of glmer's reference files, whose columns are the group, the label, a weight, an offset and the
    /// features.
    /// </summary>
    public static Report OfFamily(string file, bool isBinary)
    {
        var ml = new MLContext(1);
        string path = Repository.PathOf("tests", "Reference", "glmer", file + ".csv");
        (IDataView data, string[] names) = Load(path, isBinary ? DataKind.Boolean : DataKind.Single);
        IEstimator<ITransformer> trainer = isBinary
            ? ml.BinaryClassification.Trainers.GrbLmm(
                "y", rowGroupColumnName: "group", exampleWeightColumnName: "weight")
            : ml.Regression.Trainers.GrbLmmPoisson("y", rowGroupColumnName: "group", offsetColumnName: "offset");
        return new Report(ml.Transforms.Concatenate("Features", names[4..]).Append(trainer).Fit(data), data);
    }

    /// <summary>Rows for the hand-built model, with standard normal features and the given label.</summary>
    public static HandBuilt.Visit[] Visits(
        int count, Func<HandBuilt.Visit, Random, double> label, params string[] groups)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, count).Select(row =>
        {
            var visit = new HandBuilt.Visit(groups[row % groups.Length], 4 + Draw(), Draw(), 2 + Draw(), Draw());
            visit.Label = (float)label(visit, random);
            return visit;
        })];

        float Draw() => (float)Normal.Sample(random, 0, 1);
    }

    /// <summary>The hand-built model's linear predictor.</summary>
    public static double Predictor(this HandBuilt.Visit visit) =>
        10 + (2 * visit.Features[0]) - (0.5 * visit.Features[2]) + (0.25 * visit.Time)
        + visit.Group switch { "a" => 1 + (0.5 * (visit.Time - 4)), "b" => -2 - (0.25 * (visit.Time - 4)), _ => 0 };

    private static (IDataView Data, string[] Names) Load(string path, DataKind label)
    {
        string[] names = File.ReadLines(path).First().Split(',');
        DataKind KindOf(int index) => index switch { 0 => DataKind.String, 1 => label, _ => DataKind.Single };
        TextLoader.Column[] columns =
            [.. names.Select((name, index) => new TextLoader.Column(name, KindOf(index), index))];
        return (new MLContext(1).Data.LoadFromTextFile(path, columns, ',', hasHeader: true), names);
    }

    private static Report AwkwardReport()
    {
        string[] names = AwkwardNames;
        var random = new Random(1);
        float Value(int row, int slot) => slot % 2 == 0 ? (row % 8 * (slot + 1)) % 7 : random.NextSingle();
        float[][] features =
            [.. Enumerable.Range(0, 64).Select(row => names.Select((_, slot) => Value(row, slot)).ToArray())];
        var data = new TableView(
            features.Length,
            TableView.Text(names[0], row => names[row % names.Length]),
            TableView.Of(names[4], NumberDataViewType.Single, row =>
                features[row].Sum() + (row % 8 * (3 + features[row][1])) + (row % 3 / 10f)),
            TableView.Of(names[2], NumberDataViewType.Single, row => features[row][1]),
            TableView.Of("Features", new VectorDataViewType(NumberDataViewType.Single, names.Length), row =>
                new VBuffer<float>(names.Length, [.. features[row]])));
        GrbLmmModelParameters fitted = new MLContext(1).Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
        {
            RowGroupColumnName = names[0],
            LabelColumnName = names[4],
            RandomSlopeColumnNames = [names[2]],
            Stopping = GrbLmmStopping.None,
            NumberOfIterations = 300,
        }).Fit(data).Model;
        MixedModel model = fitted.MixedModel with
        {
            Fixed = fitted.MixedModel.Fixed with
            {
                SmoothTerms = [.. names.Select((_, slot) => new SmoothTerm(slot, [0], [0, 0, 0, 0, 0, 0, 0.01, 0]))],
            },
            Warnings = [new FitWarning(names[1], string.Concat(names))],
        };
        var parameters = new GrbLmmModelParameters(model, fitted.Columns with { FeatureNames = names }, fitted.Scoring);
        return new Report(new GrbLmmTransformer(parameters), data);
    }

    // 100,000 groups, 3,000 features that are all selected and all group-constant, 10,000 iterations and 100 folds.
    private static Report HugeReport()
    {
        const int Groups = 100_000, Features = 3000, Iterations = 10_000;
        var random = new Random(1);
        double[] Draws(int count) => [.. Normal.Samples(random, 0, 1).Take(count)];
        int[] steps = [.. Enumerable.Range(0, Iterations + 1)];
        double[] Risk(double level) => [.. steps.Select(step => level + (50 / (20.0 + step)) + (step * 1e-5))];
        var path = new CoefficientPath(
            new double[Iterations + 1],
            steps,
            [.. steps[1..].Select(step => step % Features)],
            [.. Draws(Iterations).Select(change => change / 10)]);
        string[] ids = [.. Enumerable.Range(0, Groups).Select(group => $"{group}")];
        MixedModel small = HandBuilt.Fitted(HandBuilt.Ids(new IntegerGroupIds(), ids));
        MixedModel model = small with
        {
            Fixed = small.Fixed with
            {
                Coefficients = path.CoefficientsAt(4000, Features + 1),
                Means = new double[Features + 1],
                StandardDeviations = [.. Enumerable.Repeat(1.0, Features + 1)],
                GroupConstant = [.. Enumerable.Range(0, Features)],
                AddedSlopes = [Features],
            },
            Random = small.Random with
            {
                Effects = Draws(2 * Groups),
                Information = [.. Enumerable.Repeat(small.Random.Information[..4], Groups).SelectMany(block => block)],
            },
            Training = small.Training with
            {
                RowCount = 2 * Groups,
                Iteration = 4000,
                Path = path,
                Risk = Risk(5),
                FoldRisks = [.. Draws(100).Select(level => Risk(5 + level))],
                SelectionFrequencies = [],
            },
        };
        double[] noise = Draws(2 * Groups);
        var data = new TableView(
            noise.Length,
            TableView.Text("Group", row => $"{row / 2}"),
            TableView.Of("Label", NumberDataViewType.Single, row =>
                (float)(10 + model.Random.Effects[row / 2 * 2] + noise[row] + (row == 123_456 ? 20 : 0))),
            TableView.Of("Time", NumberDataViewType.Single, _ => 4f),
            TableView.Of("Features", new VectorDataViewType(NumberDataViewType.Single, Features), row =>
                new VBuffer<float>(Features, 1, [1], [row / 2 % Features])));
        ModelColumns columns =
            HandBuilt.Columns with { FeatureNames = [.. Enumerable.Range(0, Features).Select(slot => $"x{slot}")] };
        return new Report(new GrbLmmTransformer(new GrbLmmModelParameters(model, columns, new ScoringOptions())), data);
    }
}
