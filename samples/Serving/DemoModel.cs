using Microsoft.ML;
using Microsoft.ML.Data;

namespace Serving;

/// <summary>Gives the service something to serve when no model file is named.</summary>
internal static class DemoModel
{
    /// <summary>Fits the sleep study and returns the path of the saved model.</summary>
    public static string Train()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromTextFile(
            Path.Combine(AppContext.BaseDirectory, "sleepstudy.csv"),
            [new("Subject", DataKind.String, 0), new("Reaction", DataKind.Single, 1), new("Days", DataKind.Single, 2)],
            separatorChar: ',',
            hasHeader: true);
        ITransformer model = ml.Transforms.Concatenate("Features", "Days")
            .Append(ml.Regression.Trainers.GrbLmm("Reaction", "Features", "Subject", randomSlopeColumnNames: ["Days"]))
            .Fit(data);

        string path = Path.Combine(AppContext.BaseDirectory, "sleepstudy.zip");
        ml.Model.Save(model, data.Schema, path);
        return path;
    }
}
