using GrbLmm.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Serving.Tests;

/// <summary>A saved model of the sleep study, with its scores worked out from its parameters.</summary>
internal sealed record SleepModel(byte[] Zip, GrbLmmModelParameters Parameters)
{
    public static SleepModel First { get; } = Fit(shift: 0);

    /// <summary>Scores about 1000 more than <see cref="First"/>.</summary>
    public static SleepModel Second { get; } = Fit(shift: 1000);

    public static SleepModel WithOtherColumns => Fit(shift: 0, group: "Patient");

    public double Score(string subject, double days) => Parameters.Intercept + (Parameters.Coefficients[0] * days)
        + (Parameters.RandomEffects.TryGetValue(subject, out var effects) ? effects[0] + (effects[1] * days) : 0);

    private static SleepModel Fit(int shift, string group = "Subject")
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromTextFile(
            Repository.PathOf("data", "sleepstudy.csv"),
            [new(group, DataKind.String, 0), new("Reaction", DataKind.Single, 1), new("Days", DataKind.Single, 2)],
            ',',
            hasHeader: true);
        data = ml.Transforms.Expression("Reaction", $"y => y + {shift}", "Reaction").Fit(data).Transform(data);
        var model = ml.Transforms.Concatenate("Features", "Days")
            .Append(ml.Regression.Trainers.GrbLmm("Reaction", "Features", group, ["Days"]))
            .Fit(data);
        using var zip = new MemoryStream();
        ml.Model.Save(model, data.Schema, zip);
        return new(zip.ToArray(), model.LastTransformer.Model);
    }
}
