using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Onnx.Tests;

public class TrainedPipelineTests
{
    [Fact]
    public void TheExamModelAgreesForKnownAndNewSchools()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromTextFile(
            Repository.PathOf("data", "exam.csv"),
            [
                new("School", DataKind.Int32, 0), new("ExamScore", DataKind.Single, 1),
                new("ReadingTest", DataKind.Single, 2),
                new("Male", DataKind.Single, 3), new("Others", DataKind.Single, 4, 10),
            ],
            ',',
            hasHeader: true);

        // Male has a random slope and is no feature, so it gets a coefficient of its own.
        var model = ml.Transforms.Conversion.MapValueToKey("School")
            .Append(ml.Transforms.Concatenate("Features", "ReadingTest", "Others"))
            .Append(ml.Transforms.NormalizeMeanVariance("Features", fixZero: false))
            .Append(ml.Regression.Trainers.GrbLmm("ExamScore", "Features", "School", ["ReadingTest", "Male"]))
            .Fit(ml.Data.TrainTestSplitByGroup(data, "School", testFraction: 0.3).TrainSet);

        OnnxRunner.AssertAgrees(model, data);
    }

    [Fact]
    public void BinomialAndPoissonModelsOfTheChicksAgree()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromTextFile(
            Repository.PathOf("data", "chickweight.csv"),
            [
                new("Chick", DataKind.String, 0), new("Grams", DataKind.Single, 1),
                new("Features", DataKind.Single, 2, 5),
            ],
            ',',
            hasHeader: true);
        IDataView training = ml.Data.TrainTestSplitByGroup(data, "Chick", testFraction: 0.3).TrainSet;
        var isHeavy = ml.Transforms.Expression("Heavy", "grams => grams > 100", "Grams");

        var binary = ml.BinaryClassification.Trainers.GrbLmm("Heavy", "Features", "Chick", numberOfIterations: 50);
        var poisson = ml.Regression.Trainers.GrbLmmPoisson("Grams", "Features", "Chick", numberOfIterations: 50);
        OnnxRunner.AssertAgrees(isHeavy.Append(binary).Fit(training), data, "Probability");
        OnnxRunner.AssertAgrees(poisson.Fit(training), data);
    }
}
