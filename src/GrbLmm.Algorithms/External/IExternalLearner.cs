namespace GrbLmm.Algorithms.External;

/// <summary>What an outside learner is to fit by weighted least squares.</summary>
/// <param name="Rows">The ascending numbers of the rows to learn from.</param>
/// <param name="Labels">The working label of every row, also of the others.</param>
/// <param name="Weights">The working weight of every row.</param>
internal sealed record Lesson(int[] Rows, double[] Labels, double[] Weights)
{
    /// <summary>The ascending slots of the only features to show. Null shows all.</summary>
    public int[]? Features { get; init; }

    /// <summary>The weighted sum of squares of the labels less some values.</summary>
    public double SquaresFrom(double[] values) =>
        Rows.Sum(row => Weights[row] * Math.Pow(Labels[row] - values[row], 2));
}

/// <summary>A regression learner from outside, such as boosted trees.</summary>
/// <typeparam name="TFit">What it has learnt.</typeparam>
internal interface IExternalLearner<TFit>
{
    TFit Fit(Lesson lesson);

    /// <summary>A finite prediction for every row.</summary>
    double[] Predict(TFit fit);
}
