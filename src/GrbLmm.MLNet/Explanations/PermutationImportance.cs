using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Scoring;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>
/// Rescores rows with one variable shuffled. It runs the model's own transformer, so it covers every kind of model.
/// </summary>
internal sealed class PermutationImportance
{
    private readonly ITransformer _step;
    private readonly GrbLmmModelParameters _parameters;
    private readonly RowSnapshot _rows;
    private readonly FamilyLoss _loss;
    private readonly GroupShuffler[] _shufflers;

    /// <param name="parts">The pipeline.</param>
    /// <param name="rows">Rows that have been through the steps before ours.</param>
    public PermutationImportance(PipelineParts parts, IDataView rows)
    {
        (_step, _parameters) = (parts.Step, parts.Parameters);
        InputCheck.ForScoring(rows.Schema, _parameters);
        _rows = RowSnapshot.Of(rows);
        _loss = new FamilyLoss(_rows, _parameters);

        // The coarsest first, so that a school's feature moves between schools and not between their classes.
        _shufflers = [.. _parameters.Columns.GroupColumns
            .Select(column => new GroupShuffler(_rows, column))
            .OrderBy(shuffler => shuffler.GroupCount)];
    }

    public IReadOnlyList<GrbLmmFeatureImportance> Measure(int permutationCount, int seed)
    {
        double baseline = LossOf(_rows);
        var results = new List<GrbLmmFeatureImportance>();
        foreach (PermutedVariable variable in PermutedVariable.AllOf(_rows, _parameters))
        {
            float[][] columns = variable.Read();
            GroupShuffler? groups = Array.Find(_shufflers, shuffler => columns.All(shuffler.IsConstantWithinGroups));
            bool betweenGroups = groups is not null;

            // Every variable meets the same shuffles, so its result does not depend on which others there are.
            var random = new Random(seed);
            var increases = new RunningStatistics();
            for (int permutation = 0; permutation < permutationCount; permutation++)
            {
                increases.Push(variable.IsUsed ? LossOf(Permuted(variable, columns, Donors())) - baseline : 0);
            }

            double standardError = Math.Sqrt(increases.Variance / permutationCount);
            results.Add(new(variable.Name, betweenGroups, baseline, increases.Mean, standardError));

            int[] Donors() => (groups ?? _shufflers[0]).Donors(random, betweenGroups);
        }

        return [.. results.OrderByDescending(result => result.LossIncrease)];
    }

    private PermutedView Permuted(PermutedVariable variable, float[][] columns, int[] donors) =>
        new(_rows, variable.Places, [.. columns.Select(column => Array.ConvertAll(donors, donor => column[donor]))]);

    private double LossOf(IDataView rows) => _loss.Of(_step.Transform(rows).GetColumn<float>(OutputShape.Score));
}
