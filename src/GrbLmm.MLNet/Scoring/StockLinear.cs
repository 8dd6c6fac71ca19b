using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet.Scoring;

/// <summary>
/// Makes stock linear predictors with given weights. They have no public constructor, so an online trainer is led to
/// them: with <see cref="AddingLoss"/>, each row adds label × features to the weights and the label to the bias.
/// </summary>
internal static class StockLinear
{
    private const string Label = "GrbLmm.Step";

    public static ITransformer Regression(MLContext context, DataViewSchema.Column input, float[] weights, float bias)
    {
        var options = Prepare(new OnlineGradientDescentTrainer.Options { LossFunction = new AddingLoss() }, input);
        var predictor = context.Regression.Trainers.OnlineGradientDescent(options).Fit(new TableView(
            3,
            TableView.Of(Label, NumberDataViewType.Single, row => row switch { 0 => 1, 1 => -1, _ => bias }),
            Features(input, weights)));
        Verify(predictor.Model, weights, bias);
        return predictor;
    }

    /// <summary>A classifier without bias, which outputs Score and PredictedLabel.</summary>
    public static ITransformer Binary(MLContext context, DataViewSchema.Column input, float[] weights, float threshold)
    {
        var options = Prepare(new AveragedPerceptronTrainer.Options { LossFunction = new SignedAddingLoss() }, input);
        var predictor = context.BinaryClassification.Trainers.AveragedPerceptron(options).Fit(new TableView(
            2,
            TableView.Of(Label, BooleanDataViewType.Instance, row => row == 0),
            Features(input, weights)));
        Verify(predictor.Model, weights, 0);
        return context.BinaryClassification.ChangeModelThreshold(predictor, threshold);
    }

    private static TableView.Column Features(DataViewSchema.Column input, float[] weights) => TableView.Of(
        input.Name,
        input.Type,
        row => row == 0
            ? new VBuffer<float>(weights.Length, [.. weights])
            : new VBuffer<float>(weights.Length, 0, null, null));

    private static T Prepare<T>(T options, DataViewSchema.Column input)
        where T : AveragedLinearOptions
    {
        options.LabelColumnName = Label;
        options.FeatureColumnName = input.Name;
        options.LearningRate = 1;
        options.L2Regularization = 0;
        options.NumberOfIterations = 1;
        options.DecreaseLearningRate = false;
        options.Averaged = false;
        options.Shuffle = false;
        return options;
    }

    // The trainer skips a row that is not finite without failing.
    private static void Verify(LinearModelParameters model, float[] weights, float bias)
    {
        if (model.Bias != bias || !model.Weights.SequenceEqual(weights))
        {
            throw new InvalidOperationException(
                "The model has a coefficient or group effect that a 32-bit float cannot hold. "
                    + "Rescale the label and the features, and fit again.");
        }
    }

    private sealed class AddingLoss : IRegressionLoss
    {
        public double Loss(float output, float label) => 1;

        public float Derivative(float output, float label) => -label;
    }

    private sealed class SignedAddingLoss : IClassificationLoss
    {
        public double Loss(float output, float label) => 1;

        public float Derivative(float output, float label) => label > 0 ? -1 : 1;
    }
}
