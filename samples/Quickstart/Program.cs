using GrbLmm.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;

// 18 subjects' reaction times over 10 days of too little sleep.
var ml = new MLContext(seed: 1);
string csv = Path.Combine(AppContext.BaseDirectory, "sleepstudy.csv");
IDataView data = ml.Data.LoadFromTextFile<Visit>(csv, ',', hasHeader: true);

// Each subject gets an intercept and a slope on Days of their own.
var pipeline = ml.Transforms.Concatenate("Features", "Days")
    .Append(ml.Regression.Trainers.GrbLmm(
        labelColumnName: "Reaction", featureColumnName: "Features",
        rowGroupColumnName: "Subject", randomSlopeColumnNames: ["Days"]));

var model = pipeline.Fit(data);
Console.WriteLine(model.LastTransformer.Model.Summary());

// The built-in trainers see the subject too, one-hot encoded, and a leaf is small enough to hold one subject.
var oneHot = ml.Transforms.Categorical.OneHotEncoding("SubjectOneHot", "Subject")
    .Append(ml.Transforms.Concatenate("Features", "Days", "SubjectOneHot"))
    .Append(ml.Transforms.NormalizeMinMax("Features"));

Console.WriteLine($"\n{"Held-out RMSE, ms",-18}{"known subjects",16}{"new subjects",16}");
Compare("GrbLmm", pipeline);
Compare("Sdca", oneHot.Append(ml.Regression.Trainers.Sdca("Reaction")));
Compare("FastTree", oneHot.Append(ml.Regression.Trainers.FastTree("Reaction", minimumExampleCountPerLeaf: 5)));

// The saved pipeline loads with Microsoft.ML alone.
string path = Path.Combine(AppContext.BaseDirectory, "sleepstudy.zip");
ml.Model.Save(model, data.Schema, path);
using var engine = ml.Model.CreatePredictionEngine<Visit, Prediction>(ml.Model.Load(path, out _));

Console.WriteLine($"\nPredictions for day 5, from {path}");
foreach (string subject in new[] { "308", "309", "someone new" })
{
    Console.WriteLine($"{subject,-18}{engine.Predict(new Visit { Subject = subject, Days = 5 }).Score,13:F1} ms");
}

void Compare(string name, IEstimator<ITransformer> estimator)
{
    double Rmse(GroupHoldOut holdOut) => Math.Sqrt(ml.Regression
        .CrossValidateByGroup(data, estimator, "Subject", numberOfFolds: 5, labelColumnName: "Reaction", holdOut)
        .Average(fold => fold.Metrics.MeanSquaredError));

    Console.WriteLine($"{name,-18}{Rmse(GroupHoldOut.RowsWithinGroups),16:F1}{Rmse(GroupHoldOut.WholeGroups),16:F1}");
}

internal sealed class Visit
{
    [LoadColumn(0)] public string Subject { get; set; } = "";
    [LoadColumn(1)] public float Reaction { get; set; }
    [LoadColumn(2)] public float Days { get; set; }
}

internal sealed class Prediction
{
    public float Score { get; set; }
}
