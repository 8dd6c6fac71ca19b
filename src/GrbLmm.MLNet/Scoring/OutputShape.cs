using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>The columns that a model adds, known without building its chain.</summary>
internal static class OutputShape
{
    public const string Score = "Score";
    public const string PopulationScore = "PopulationScore";
    public const string Probability = "Probability";
    public const string PredictedLabel = "PredictedLabel";
    public const string Lower = "Lower";
    public const string Upper = "Upper";

    private static readonly Lazy<SchemaShape> RegressionShape = new(() => StockShape(binary: false));
    private static readonly Lazy<SchemaShape> BinaryShape = new(() => StockShape(binary: true));

    /// <summary>
    /// The outputs that stock predictors write. An input column of such a name is removed, not hidden.
    /// </summary>
    public static string[] Replaced(bool isClassifier) => isClassifier ? [PredictedLabel, Score, Probability] : [Score];

    public static SchemaShape Append(SchemaShape input, Family family, ScoringOptions scoring, bool hasTrials = false)
    {
        bool isClassifier = family == Family.Binomial && !hasTrials;
        string[] names = Names(isClassifier, scoring);
        SchemaShape stock = (isClassifier ? BinaryShape : RegressionShape).Value;
        return new SchemaShape([
            .. input.Where(column => !names.Contains(column.Name)),
            .. names.Select(name => stock.Single(column => column.Name == name)),
        ]);
    }

    public static DataViewSchema Append(DataViewSchema input, bool isClassifier, ScoringOptions scoring)
    {
        string[] replaced = Replaced(isClassifier);
        List<DataViewSchema.DetachedColumn> columns = [.. input.Where(column => !replaced.Contains(column.Name))
            .Select(column => new DataViewSchema.DetachedColumn(column))];
        uint set = 1 + input.Select(ScoreSetOf).DefaultIfEmpty().Max();
        foreach (string name in Names(isClassifier, scoring))
        {
            // ML.NET puts a new column right behind the one that it hides.
            int hidden = columns.FindLastIndex(column => column.Name == name);
            columns.Insert(hidden < 0 ? columns.Count : hidden + 1, new DataViewSchema.DetachedColumn(
                name,
                name == PredictedLabel ? BooleanDataViewType.Instance : NumberDataViewType.Single,
                replaced.Contains(name) ? ScoreAnnotations(name, isClassifier, set) : null));
        }

        var schema = new DataViewSchema.Builder();
        schema.AddColumns(columns);
        return schema.ToSchema();
    }

    private static string[] Names(bool isClassifier, ScoringOptions scoring) => scoring.IntervalLevel is null
        ? [.. Replaced(isClassifier), PopulationScore]
        : [.. Replaced(isClassifier), PopulationScore, Lower, Upper];

    private static uint ScoreSetOf(DataViewSchema.Column column)
    {
        uint set = 0;
        if (column.Annotations.Schema.GetColumnOrNull("ScoreColumnSetId")?.Type.RawType == typeof(uint))
        {
            column.Annotations.GetValue("ScoreColumnSetId", ref set);
        }

        return set;
    }

    // As the stock predictors and calibrator write them; the calibrator repeats the score's kind of value.
    private static DataViewSchema.Annotations ScoreAnnotations(string name, bool isClassifier, uint set)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            "ScoreColumnSetId", new KeyDataViewType(typeof(uint), int.MaxValue), (ref uint value) => value = set);
        annotations.AddPrimitiveValue(
            "ScoreColumnKind",
            TextDataViewType.Instance,
            (isClassifier ? "BinaryClassification" : "Regression").AsMemory());
        annotations.AddPrimitiveValue(
            "ScoreValueKind", TextDataViewType.Instance, (name == Probability ? Score : name).AsMemory());
        if (name == Probability)
        {
            annotations.AddPrimitiveValue("IsNormalized", BooleanDataViewType.Instance, true);
        }

        return annotations.ToAnnotations();
    }

    // SchemaShape.Column has no public constructor, so stock estimators are asked for theirs.
    private static SchemaShape StockShape(bool binary)
    {
        var context = new MLContext(seed: 0);
        SchemaShape plain = context.Transforms
            .CustomMapping<NoColumns, PlainColumns>((_, _) => { }, contractName: null)
            .GetOutputSchema(new SchemaShape([]));
        IEstimator<ITransformer> trainer = binary
            ? context.BinaryClassification.Trainers.AveragedPerceptron(nameof(PlainColumns.Label))
                .Append(context.BinaryClassification.Calibrators.Platt(slope: -1, offset: 0))
            : context.Regression.Trainers.OnlineGradientDescent(Lower);
        return trainer.GetOutputSchema(plain);
    }

    private sealed class NoColumns;

    private sealed class PlainColumns
    {
        [VectorType(1)]
        public float[] Features { get; set; } = [];

        public bool Label { get; set; }

        public float PopulationScore { get; set; }

        public float Lower { get; set; }

        public float Upper { get; set; }
    }
}
