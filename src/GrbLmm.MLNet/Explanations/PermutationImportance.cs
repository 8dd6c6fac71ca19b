using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Scoring;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>Rescores rows with one variable shuffled. It runs the model's own transformer, so it covers every kind of model.</summary>
internal sealed class PermutationImportance
{
    private readonly ITransformer _step;
    private readonly GrbLmmModelParameters _parameters;
    private readonly RowSnapshot _rows;
    private readonly FamilyLoss _loss;
    private readonly GroupShuffler _shuffler;

    /// <param name="parts">The pipeline.</param>
    /// <param name="rows">Rows that have been through the steps before ours.</param>
    public PermutationImportance(PipelineParts parts, IDataView rows)
    {
        (_step, _parameters) = (parts.Step, parts.Parameters);
        InputCheck.ForScoring(rows.Schema, _parameters);
        _rows = RowSnapshot.Of(rows);
        _loss = new FamilyLoss(_rows, _parameters);
        _shuffler = new GroupShuffler(_rows, _parameters.Columns.Group);
    }

    public IReadOnlyList<GrbLmmFeatureImportance> Measure(int permutationCount, int seed)
    {
        double baseline = LossOf(_rows);
        var results = new List<GrbLmmFeatureImportance>();
        foreach (PermutedVariable variable in PermutedVariable.AllOf(_rows, _parameters))
        {
            float[][] columns = variable.Read();
            bool betweenGroups = columns.All(_shuffler.IsConstantWithinGroups);

            // Every variable meets the same shuffles, so its result does not depend on which others there are.
            var random = new Random(seed);
            var increases = new RunningStatistics();
            for (int permutation = 0; permutation < permutationCount; permutation++)
            {
                increases.Push(variable.IsUsed ? LossOf(Permuted(variable, columns, _shuffler.Donors(random, betweenGroups))) - baseline : 0);
            }

            results.Add(new(variable.Name, betweenGroups, baseline, increases.Mean, Math.Sqrt(increases.Variance / permutationCount)));
        }

        return [.. results.OrderByDescending(result => result.LossIncrease)];
    }

    private PermutedView Permuted(PermutedVariable variable, float[][] columns, int[] donors) =>
        new(_rows, variable.Places, [.. columns.Select(column => Array.ConvertAll(donors, donor => column[donor]))]);

    private double LossOf(IDataView rows) => _loss.Of(_step.Transform(rows).GetColumn<float>(OutputShape.Score));
}
