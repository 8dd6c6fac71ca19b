using GrbLmm.MLNet.Scoring;
using Microsoft.ML;

namespace GrbLmm.MLNet.Trees;

/// <summary>Makes one chain of stock steps whose score is a weighted sum of several transformers' scores.</summary>
internal static class WeightedSum
{
    /// <param name="fits">Fits of one estimator, with their weights.</param>
    /// <param name="schema">The data that they were fitted to.</param>
    /// <param name="inputs">The columns that they read, which each must find as they were before the first.</param>
    public static ITransformer Of(
        IReadOnlyList<(ITransformer Fit, double Weight)> fits, DataViewSchema schema, IEnumerable<string> inputs)
    {
        static int Count(DataViewSchema columns, string name) => columns.Count(column => column.Name == name);

        DataViewSchema output = fits[0].Fit.GetOutputSchema(schema);
        string[] overwritten = [.. inputs.Where(name => Count(output, name) > Count(schema, name))];
        var chain = new ChainBuilder(new MLContext(seed: 0), schema);
        string[] originals = Array.ConvertAll(overwritten, chain.Copy);
        var scores = new List<string>();
        foreach ((ITransformer fit, _) in fits)
        {
            foreach ((string original, string name) in originals.Zip(overwritten))
            {
                chain.Copy(original, name);
            }

            chain.Add(fit);
            scores.Add(chain.Copy(OutputShape.Score));
        }

        string vector = chain.Concatenate([.. scores]);
        string sum = chain.Dot(vector, [.. fits.Select(fit => (float)fit.Weight)]);
        chain.Add(_ => chain.Context.Transforms.DropColumns([.. originals, .. scores, vector, sum]));
        return chain.Steps;
    }
}
