// What check-packages runs against the installed packages, on the sleep study: every package, and the vector code of
// more than one family. The expected slopes are those of lme4:
//   lmer(Reaction ~ Days + (Days | Subject), sleepstudy)
//   glmer(Reaction > 300 ~ Days + (1 | Subject), sleepstudy, binomial)
//   glmer(floor(Reaction / 10) ~ Days + (1 | Subject), sleepstudy, poisson)
using System.Diagnostics;
using System.Runtime.InteropServices;
using GrbLmm.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext(seed: 1);
IDataView data = ml.Data.LoadFromTextFile(
    args[0],
    [new("Subject", DataKind.String, 0), new("Reaction", DataKind.Single, 1), new("Days", DataKind.Single, 2)],
    separatorChar: ',',
    hasHeader: true);
var prepare = ml.Transforms.Concatenate("Features", "Days")
    .Append(ml.Transforms.Expression("Slow", "time => time > 300", "Reaction"), TransformerScope.TrainTest)
    .Append(ml.Transforms.Expression("Tens", "time => floor(time / 10)", "Reaction"), TransformerScope.TrainTest);

var version = FileVersionInfo.GetVersionInfo(typeof(MLContext).Assembly.Location).ProductVersion;
Console.WriteLine($"{RuntimeInformation.FrameworkDescription} with Microsoft.ML {version}");
bool[] agree =
[
    HasSlope(
        10.467, ml.Regression.Trainers.GrbLmm("Reaction", "Features", "Subject", ["Days"], numberOfIterations: 500)),
    HasSlope(0.58523, ml.BinaryClassification.Trainers.GrbLmm("Slow", "Features", "Subject", numberOfIterations: 500)),
    HasSlope(0.035669, ml.Regression.Trainers.GrbLmmPoisson("Tens", "Features", "Subject", numberOfIterations: 500)),
];
return agree.Contains(false) ? 1 : 0;

bool HasSlope(double expected, IEstimator<ITransformer> trainer)
{
    ml.Model.Save(prepare.Append(trainer).Fit(data), data.Schema, "model.zip");
    ITransformer model = ml.Model.Load("model.zip", out _);
    ml.Model.ConvertGrbLmmToOnnx(model, data.Schema, "model.onnx");
    ml.Model.SaveGrbLmmReport(model, data, "report.html");

    GrbLmmModelParameters parameters = ml.Model.GetGrbLmmParameters(model);
    double slope = parameters.Coefficients[0];
    Console.WriteLine($"{parameters.Family}: slope {slope:G5}, where lme4 has {expected}");
    return Math.Abs((slope / expected) - 1) < 0.02;
}
