using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet.Multiclass;

/// <summary>
/// A stock step that turns log-probabilities into a multiclass <c>Score</c> and <c>PredictedLabel</c>, with the
/// classes'
/// names. Only a multiclass predictor writes those, and its weights cannot be set. But on one one-hot row per class, a
/// gradient step gives weights a·I + b by symmetry, and a softmax ignores b.
/// </summary>
internal static class Softmax
{
    // Ten times the rounding of a float.
    private const double Asymmetry = 1e-6;

    public static LbfgsMaximumEntropyMulticlassTrainer Trainer(MLContext context, string label, string input) =>
        context.MulticlassClassification.Trainers.LbfgsMaximumEntropy(new LbfgsMaximumEntropyMulticlassTrainer.Options
        {
            LabelColumnName = label,
            FeatureColumnName = input,
            L1Regularization = 0,
            L2Regularization = 0,
            MaximumNumberOfIterations = 1,
            NumberOfThreads = 1,
        });

    /// <returns>The step, and what its input must be multiplied by, 1/a.</returns>
    public static (ITransformer Step, double Scale) Fit(MLContext context, DataViewSchema.Column classes, string input)
    {
        // The trainer wants cursors that have the annotated schema too.
        var step = Trainer(context, classes.Name, input).Fit(RowSnapshot.Of(new OneRowPerClass(classes, input)));
        VBuffer<float>[] stored = [];
        step.Model.GetWeights(ref stored, out int count);
        float[][] weights = [.. stored.Take(count).Select(row => row.DenseValues().ToArray())];
        (double own, double other) = (weights[0][0], weights[0][1]);
        bool isSymmetric = step.Model.GetBiases().All(bias => Math.Abs(bias) < count * Asymmetry)
            && weights.Index().All(row => row.Item.Index().All(
                weight => Math.Abs(weight.Item - (weight.Index == row.Index ? own : other)) < Asymmetry * own));
        return isSymmetric
            ? (step, 1 / (own - other))
            : throw new NotSupportedException(
                "One-versus-all does not work with this version of Microsoft.ML. Use 5.0 or 6.0.");
    }

    private sealed class OneRowPerClass : IDataView
    {
        private readonly TableView _rows;

        public OneRowPerClass(DataViewSchema.Column classes, string input)
        {
            int count = (int)((KeyDataViewType)classes.Type).Count;
            var oneHot = new VectorDataViewType(NumberDataViewType.Single, count);
            _rows = new TableView(
                count,
                TableView.Of(classes.Name, classes.Type, row => (uint)row + 1),
                TableView.Of(input, oneHot, row => new VBuffer<float>(count, 1, [1], [row])));
            var annotated = new DataViewSchema.Builder();
            annotated.AddColumn(classes.Name, classes.Type, classes.Annotations);
            annotated.AddColumn(input, oneHot);
            Schema = annotated.ToSchema();
        }

        public bool CanShuffle => false;

        public DataViewSchema Schema { get; }

        public long? GetRowCount() => _rows.GetRowCount();

        public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
            _rows.GetRowCursor(columnsNeeded);

        public DataViewRowCursor[] GetRowCursorSet(
            IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
            [GetRowCursor(columnsNeeded)];
    }
}
