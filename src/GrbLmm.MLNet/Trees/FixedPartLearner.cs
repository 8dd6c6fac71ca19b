using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Trees;

/// <summary>Runs the user's estimator on chosen rows and working labels, and refuses one that is wired wrongly.</summary>
internal sealed class FixedPartLearner(IEstimator<ITransformer> estimator, IDataView data, ModelColumns columns, TrainingRows rows, FitMonitor monitor)
{
    private bool _ignoresWeights;
    private int _fits;

    private static string Parameter => "fixedPart";

    public IEnumerable<FitWarning> Warnings => !_ignoresWeights ? [] :
        [new("FixedPartIgnoresWeights", $"The fixed part's estimator did not read the weights in column '{columns.Weight}', so only the random effects and variances are weighted. Give it that column as its exampleWeightColumnName too.")];

    /// <summary>The shape after the estimator's steps, for data that has the label column.</summary>
    public static SchemaShape OutputShapeOf(IEstimator<ITransformer> estimator, SchemaShape input, string label)
    {
        const string Alias = GrbLmmOptionsBase.DefaultLabel;
        bool isFree = input.All(column => column.Name != Alias);
        SchemaShape working = isFree ? new MLContext(seed: 0).Transforms.CopyColumns(Alias, label).GetOutputSchema(input) : input;
        SchemaShape output = Wired(() => estimator.GetOutputSchema(working), label);
        return output.Any(column => column is { Name: OutputShape.Score, Kind: SchemaShape.Column.VectorKind.Scalar, ItemType: NumberDataViewType })
            ? new SchemaShape(output.Where(column => !isFree || column.Name != Alias))
            : throw NoScore();
    }

    /// <param name="subset">The ascending numbers of the rows to learn from.</param>
    /// <param name="labels">The working label of every row.</param>
    public ITransformer Fit(int[] subset, double[] labels)
    {
        monitor.Report(GrbLmmStage.Boosting, _fits++, null);
        WorkingView view = ViewOf(subset, Array.ConvertAll(subset, row => (float)labels[row]));
        ITransformer fitted = Wired(() => estimator.Fit(view), columns.Label);
        if (Wired(() => fitted.GetOutputSchema(data.Schema), columns.Label).GetColumnOrNull(OutputShape.Score)?.Type != NumberDataViewType.Single || !fitted.IsRowToRowMapper)
        {
            throw NoScore();
        }

        _ignoresWeights = columns.Weight is not null && !view.WasRead(columns.Weight);
        return view.WasRead(columns.Label) ? fitted : throw OtherLabel(columns.Label);
    }

    /// <summary>Writes the scores of the given rows to their places.</summary>
    public void Predict(ITransformer fitted, int[] subset, double[] predictions)
    {
        IDataView scored = fitted.Transform(ViewOf(subset, new float[subset.Length]));
        foreach ((int row, float score) in subset.Zip(scored.GetColumn<float>(OutputShape.Score)))
        {
            predictions[row] = float.IsFinite(score) ? score : throw new InvalidOperationException(FormattableString.Invariant(
                $"The fixed part's estimator scored data row {rows.Positions[row] + 1:N0} as {score}. Fill in missing values in the columns that it reads, and normalise them if it needs that."));
        }
    }

    private static T Wired<T>(Func<T> action, string label)
    {
        try
        {
            return action();
        }
        catch (ArgumentOutOfRangeException mismatch)
        {
            throw new ArgumentOutOfRangeException($"The fixed part's estimator does not fit the data: {mismatch.Message}. {Advice(label)}", mismatch);
        }
    }

    private static string Advice(string label) => $"It must be a regression trainer with labelColumnName '{label}', and its other columns must be in the data.";

    private static ArgumentOutOfRangeException OtherLabel(string label) =>
        new(Parameter, $"The fixed part's estimator did not read the label column '{label}', so it learns something else. {Advice(label)}");

    private static ArgumentOutOfRangeException NoScore() => new(
        Parameter, $"The fixed part's estimator must give every row a Single column '{OutputShape.Score}'. Pass a regression trainer, or a pipeline that ends in one and filters no rows.");

    private WorkingView ViewOf(int[] subset, float[] labels) => new(data, columns.Label, Array.ConvertAll(subset, row => rows.Positions[row]), labels);
}
