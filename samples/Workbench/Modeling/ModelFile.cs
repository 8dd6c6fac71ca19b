using GrbLmm.MLNet.Model;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>A pipeline in an ordinary ML.NET zip, with the file's columns as its input schema.</summary>
/// <param name="Model">The pipeline. Its scores are measured from <paramref name="ScoreOrigin"/>.</param>
/// <param name="InputSchema">The columns that it was trained on.</param>
/// <param name="ScoreOrigin">What was subtracted from the label.</param>
internal sealed record ModelFile(ITransformer Model, DataViewSchema InputSchema, double ScoreOrigin)
{
    public void Save(MLContext ml, ColumnUses uses, Stream stream)
    {
        var schema = new DataViewSchema.Builder();
        foreach (var name in uses.Saved)
        {
            // The label is listed with the type of the scores, whatever its origin.
            var type = name == uses.Label && InputSchema[name].Type is NumberDataViewType
                ? NumberDataViewType.Single
                : InputSchema[name].Type;
            schema.AddColumn(name, type, LabelOrigin.Annotations(name == uses.Response[0] ? ScoreOrigin : 0));
        }

        ml.Model.Save(
            LabelOrigin.Append(ml, Model, ScoreOrigin, TableView.Empty(InputSchema)), schema.ToSchema(), stream);
    }

    public static ModelFile Load(MLContext ml, string path)
    {
        using var stream = TextFile.Open(path);
        ITransformer model;
        DataViewSchema? schema;
        try
        {
            model = ml.Model.Load(stream, out schema);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // ML.NET throws whatever the damaged part happens to cause.
            throw new InputException(
                $"'{path}' is damaged or is not an ML.NET model. "
                + $"Name a zip written by fit --model, and then the data file. ({error.GetBaseException().Message})");
        }

        if (schema is null)
        {
            throw new InputException(
                $"'{path}' does not say which columns it needs. Save it again with its input schema.");
        }

        (model, var origin) = LabelOrigin.Detach(model, schema);
        return new ModelFile(model, schema, origin);
    }
}
