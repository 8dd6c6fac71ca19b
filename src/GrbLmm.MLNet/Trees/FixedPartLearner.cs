using GrbLmm.Algorithms.External;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace GrbLmm.MLNet.Trees;

/// <summary>
/// Runs the user's estimator on chosen rows and working labels, and refuses one that is wired wrongly.
/// </summary>
/// <param name="estimator">The user's estimator.</param>
/// <param name="training">The data and its columns.</param>
/// <param name="positions">The usable rows' places in the data.</param>
internal sealed class FixedPartLearner(IEstimator<ITransformer> estimator, ModelTraining training, int[] positions)
    : IExternalLearner<ITransformer>
{
    private const string DefaultWeight = "Weight";

    private readonly HashSet<string> _read = [];
    private int _fits;

    /// <summary>The columns that the estimator has read, but for the label and the weights.</summary>
    public IEnumerable<string> Inputs => _read.Except([.. LabelNames, .. WeightNames]);

    public IEnumerable<FitWarning> Warnings => training.Columns.Weight is null || _read.Overlaps(WeightNames) ? [] :
    [
        new("FixedPartIgnoresWeights",
            $"The fixed part's estimator did not read the weights in column '{training.Columns.Weight}', so " +
            "only the rest of the model is weighted. Give it that column as its exampleWeightColumnName too."),
    ];

    private static string Parameter => "fixedPart";

    private string Label => training.Columns.Label;

    private string[] LabelNames => Offered(Label, GrbLmmOptionsBase.DefaultLabel, IsInData);

    private string[] WeightNames => Offered(training.Columns.Weight, DefaultWeight, IsInData);

    /// <summary>The shape after the estimator's steps.</summary>
    public static SchemaShape OutputShapeOf(
        IEstimator<ITransformer> estimator, SchemaShape input, GrbLmmOptionsBase options)
    {
        bool IsInInput(string name) => input.Any(column => column.Name == name);
        string label = options.LabelColumnName;
        string[] offered =
        [
            .. Offered(label, GrbLmmOptionsBase.DefaultLabel, IsInInput),
            .. Offered(options.ExampleWeightColumnName, DefaultWeight, IsInInput),
        ];
        SchemaShape working = new MLContext(seed: 0).Transforms.Conversion
            .ConvertType([.. offered.Select(name => new InputOutputColumnPair(name, label))], DataKind.Single)
            .GetOutputSchema(input);
        SchemaShape output = Wired(() => estimator.GetOutputSchema(working), label);
        SchemaShape.Column score = output.LastOrDefault(column => column.Name == OutputShape.Score);
        return score is { Kind: SchemaShape.Column.VectorKind.Scalar, ItemType: NumberDataViewType }
            ? new SchemaShape([
                .. input.Where(column => offered.Contains(column.Name)),
                .. output.Where(column => !offered.Contains(column.Name)),
            ])
            : throw NoScore();
    }

    public ITransformer Fit(Lesson lesson)
    {
        training.Monitor.Report(GrbLmmStage.Boosting, _fits++, null);
        TableView.Column Working(string name, double[] values) =>
            TableView.Of(name, NumberDataViewType.Single, row => (float)values[lesson.Rows[row]]);

        int[] shown = Array.ConvertAll(lesson.Rows, row => positions[row]);
        var view = new WorkingView(training.Data, shown, [
            .. LabelNames.Select(name => Working(name, lesson.Labels)),
            .. WeightNames.Select(name => Working(name, lesson.Weights)),
            .. lesson.Features is { } slots ? [FeaturesAt(slots, shown)] : Array.Empty<TableView.Column>(),
        ]);
        ITransformer fitted = Wired(() => estimator.Fit(view), Label);
        DataViewSchema output = Wired(() => fitted.GetOutputSchema(training.Data.Schema), Label);
        if (output.GetColumnOrNull(OutputShape.Score)?.Type != NumberDataViewType.Single || !fitted.IsRowToRowMapper)
        {
            throw NoScore();
        }

        _read.UnionWith(view.ColumnsRead);
        return _read.Overlaps(LabelNames) ? fitted : throw new ArgumentOutOfRangeException(
            Parameter,
            $"The fixed part's estimator did not read the label column '{Label}', so it learns something else. " +
            Advice(Label));
    }

    public double[] Predict(ITransformer fit)
    {
        var view = new WorkingView(training.Data, positions, []);
        double[] scores = [.. fit.Transform(view).GetColumn<float>(OutputShape.Score)];
        _read.UnionWith(view.ColumnsRead.Except([.. LabelNames, .. WeightNames]));
        int bad = Array.FindIndex(scores, score => !double.IsFinite(score));
        return bad < 0 ? scores : throw new InvalidOperationException(
            Invariant($"The fixed part's estimator scored data row {positions[bad] + 1:N0} as {scores[bad]}. ") +
            "Fill in missing values in the columns that it reads, and normalise them if it needs that.");
    }

    // Working values go by the trainer's own name for their role, and by the usual one if the data leaves that free.
    private static string[] Offered(string? own, string usual, Func<string, bool> isTaken) =>
        [.. new[] { own, isTaken(usual) ? null : usual }.OfType<string>()];

    private static T Wired<T>(Func<T> action, string label)
    {
        try
        {
            return action();
        }
        catch (ArgumentOutOfRangeException mismatch)
        {
            throw new ArgumentOutOfRangeException(
                $"The fixed part's estimator does not fit the data: {mismatch.Message}. {Advice(label)}", mismatch);
        }
    }

    private static string Advice(string label) =>
        $"It must be a regression trainer with labelColumnName '{label}', and its other columns must be in the data.";

    private static ArgumentOutOfRangeException NoScore() => new(
        Parameter,
        $"The fixed part's estimator must give every row a Single column '{OutputShape.Score}'. " +
        "Pass a regression trainer, or a pipeline that ends in one and filters no rows.");

    private bool IsInData(string name) => training.Data.Schema.GetColumnOrNull(name) is not null;

    // The other slots are 0.
    private TableView.Column FeaturesAt(int[] slots, int[] shown)
    {
        DataViewSchema.Column features = training.Data.Schema[training.Columns.Features];
        float[][] values = [.. new WorkingView(training.Data, shown, []).GetColumn<VBuffer<float>>(features.Name)
            .Select(vector => Array.ConvertAll(slots, vector.GetItemOrDefault))];
        int size = training.Columns.FeatureNames.Count;
        return TableView.Of(
            features.Name, features.Type, row => new VBuffer<float>(size, slots.Length, [.. values[row]], [.. slots]));
    }
}
