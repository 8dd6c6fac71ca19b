using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>A pipeline in an ordinary ML.NET zip, with the file's columns as its input schema.</summary>
/// <param name="Model">The pipeline. Its scores are measured from <paramref name="LabelOrigin"/>.</param>
/// <param name="InputSchema">The columns that it was trained on.</param>
/// <param name="LabelOrigin">What was subtracted from the label.</param>
internal sealed record ModelFile(ITransformer Model, DataViewSchema InputSchema, double LabelOrigin)
{
    // On the label's column of the input schema. It marks a zip whose last step adds the origin back to the scores.
    private const string OriginAnnotation = "Workbench.LabelOrigin";

    public static void Save(MLContext ml, Design design, ITransformer model, Stream stream)
    {
        var labelAnnotations = new DataViewSchema.Annotations.Builder();
        if (design.Label.Origin != 0)
        {
            labelAnnotations.AddPrimitiveValue(OriginAnnotation, NumberDataViewType.Double, design.Label.Origin);
            var addOrigin = FormattableString.Invariant($"x => single(double(x) + ({design.Label.Origin:R}d))");
            var lastStep = ml.Transforms.Expression("Score", addOrigin, "Score").Append(ml.Transforms.Expression("PopulationScore", addOrigin, "PopulationScore"));
            model = new TransformerChain<ITransformer>(model, lastStep.Fit(model.Transform(design.Rows)));
        }

        var schema = new DataViewSchema.Builder();
        schema.AddColumn(design.GroupColumn, TextDataViewType.Instance);
        schema.AddColumn(design.Label.Source.Name, NumberDataViewType.Single, labelAnnotations.ToAnnotations());
        foreach (var variable in design.Predictors)
        {
            schema.AddColumn(variable.Source.Name, variable.InputType);
        }

        ml.Model.Save(model, schema.ToSchema(), stream);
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
            throw new InputException($"'{path}' is damaged or is not an ML.NET model. Name a zip written by fit --model, and then the data file. ({error.GetBaseException().Message})");
        }

        if (schema is null)
        {
            throw new InputException($"'{path}' does not say which columns it needs. Save it again with its input schema.");
        }

        var origin = 0.0;
        foreach (var column in schema.Where(column => column.Annotations.Schema.GetColumnOrNull(OriginAnnotation) is not null))
        {
            // The caller adds the origin in double precision, which the zip's Single score cannot.
            column.Annotations.GetValue(OriginAnnotation, ref origin);
            model = ((IEnumerable<ITransformer>)model).First();
        }

        return new ModelFile(model, schema, origin);
    }
}
