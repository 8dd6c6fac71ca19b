using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using static GrbLmm.Onnx.GraphBuilder;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>Writes offset + β₀ + x'β + z'γᵢ and the family's outputs, in double precision.</summary>
internal sealed class MixedModelGraph(GraphBuilder graph, GrbLmmModelParameters parameters, DataViewSchema input)
{
    // The saved pipeline caps the linear predictor here too, so that a count fits a float.
    private const double LargestLogCount = 88;

    private readonly MixedModel _model = parameters.MixedModel;
    private readonly string[] _slopes = [.. parameters.Columns.Slopes.Select(slope => graph.Cast(StockExport.TensorOf(slope), DataType.Double))];

    public void AddOutputs()
    {
        string population = FixedPart();
        string score = graph.Apply("Add", population, RandomPart());
        if (_model.Family == Family.Poisson)
        {
            (score, population) = (ExpectedCount(score), ExpectedCount(population));
        }

        graph.Output(OutputShape.Score, score, DataType.Float);
        graph.Output(OutputShape.PopulationScore, population, DataType.Float);
        if (_model.Family == Family.Binomial)
        {
            string odds = graph.Apply("Exp", graph.Apply("Neg", score));
            graph.Output(OutputShape.Probability, graph.Apply("Div", Number(1), graph.Apply("Add", Number(1), odds)), DataType.Float);
            graph.Output(OutputShape.PredictedLabel, graph.Apply("Greater", score, Number(0)), DataType.Bool);
        }
    }

    private string FixedPart()
    {
        double[] coefficients = _model.Fixed.Coefficients;
        int featureCount = parameters.FeatureType.Size;
        string features = graph.Cast(graph.Apply("Flatten", StockExport.TensorOf(parameters.Columns.Features)), DataType.Double);
        string sum = graph.Apply("MatMul", features, graph.Constant(coefficients[..featureCount], featureCount, 1));
        sum = graph.Apply("Add", sum, Number(_model.Fixed.Intercept));
        foreach ((double coefficient, string slope) in coefficients[featureCount..].Zip(_slopes).Where(term => term.First != 0))
        {
            sum = graph.Apply("Add", sum, graph.Apply("Mul", slope, Number(coefficient)));
        }

        return parameters.Columns.Offset is { } offset ? graph.Apply("Add", sum, graph.Cast(StockExport.TensorOf(offset), DataType.Double)) : sum;
    }

    private string RandomPart()
    {
        RandomEffects random = _model.Random;
        string group = GroupNumberGraph.Add(graph, input[parameters.Columns.Group.Name], random.Groups);
        return Enumerable.Range(0, random.Dimension).Select(Term).Aggregate((sum, term) => graph.Apply("Add", sum, term));

        string Term(int effect)
        {
            // The entry after the last group is the unseen group's.
            double[] table = [.. Enumerable.Range(0, random.Groups.Count).Select(known => random.Effects[(known * random.Dimension) + effect]), 0];
            string value = graph.Apply("Gather", [graph.Constant(table, table.Length), group], [Integer("axis", 0)]);
            int slope = random.HasIntercept ? effect - 1 : effect;
            return slope < 0 ? value : graph.Apply("Mul", value, graph.Apply("Sub", _slopes[slope], Number(random.SlopeCenters[slope])));
        }
    }

    private string ExpectedCount(string predictor) => graph.Apply(
        "Exp", graph.Apply("Where", graph.Apply("Greater", predictor, Number(LargestLogCount)), Number(LargestLogCount), predictor));

    private string Number(double value) => graph.Constant([value]);
}
