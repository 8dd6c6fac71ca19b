namespace GrbLmm.Algorithms.External;

/// <summary>One fit of a learner for each fold, to the rows outside it.</summary>
/// <param name="Fits">The fits.</param>
/// <param name="HeldOut">By row, the prediction of the fit that did not see it.</param>
/// <param name="Average">By row, the mean prediction of all fits.</param>
internal sealed record CrossFit<TFit>(TFit[] Fits, double[] HeldOut, double[] Average)
{
    public static CrossFit<TFit> Of(IExternalLearner<TFit> learner, Lesson lesson, int[] foldOfRow)
    {
        var fits = new TFit[foldOfRow.Max() + 1];
        double[] heldOut = new double[foldOfRow.Length], average = new double[foldOfRow.Length];
        for (int fold = 0; fold < fits.Length; fold++)
        {
            fits[fold] = learner.Fit(lesson with { Rows = Array.FindAll(lesson.Rows, row => foldOfRow[row] != fold) });
            double[] predictions = learner.Predict(fits[fold]);
            for (int row = 0; row < predictions.Length; row++)
            {
                average[row] += predictions[row] / fits.Length;
                heldOut[row] += foldOfRow[row] == fold ? predictions[row] : 0;
            }
        }

        return new CrossFit<TFit>(fits, heldOut, average);
    }
}
