using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.Workbench.Modeling;

/// <summary>
/// How a zip carries what was subtracted from the label: as a last step that adds it back to the scores, marked by an
/// annotation on the label's column of the input schema.
/// </summary>
internal static class LabelOrigin
{
    private const string Annotation = "Workbench.LabelOrigin";

    public static DataViewSchema.Annotations Annotations(double origin)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        if (origin != 0)
        {
            annotations.AddPrimitiveValue(Annotation, NumberDataViewType.Double, origin);
        }

        return annotations.ToAnnotations();
    }

    public static ITransformer Append(MLContext ml, ITransformer model, double origin, IDataView rows) => origin == 0
        ? model
        : new TransformerChain<ITransformer>(model, Add(ml, "Score", "Score", origin)
            .Append(Add(ml, "PopulationScore", "PopulationScore", origin))
            .Fit(model.Transform(rows)));

    /// <summary>Takes the last step off again, so that the caller can add the origin in double precision.</summary>
    public static (ITransformer Model, double Origin) Detach(ITransformer model, DataViewSchema inputSchema)
    {
        foreach (var column in inputSchema.Where(
            column => column.Annotations.Schema.GetColumnOrNull(Annotation) is not null))
        {
            var origin = 0.0;
            column.Annotations.GetValue(Annotation, ref origin);
            return (((IEnumerable<ITransformer>)model).First(), origin);
        }

        return (model, 0);
    }

    private static ExpressionEstimator Add(MLContext ml, string output, string input, double amount) =>
        ml.Transforms.Expression(output, FormattableString.Invariant($"x => single(double(x) + ({amount:R}d))"), input);
}
