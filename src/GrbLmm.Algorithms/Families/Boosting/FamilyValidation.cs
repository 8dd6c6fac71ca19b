using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Families;

/// <summary>Cluster-wise cross-validation for binary and count labels: the mean over folds of a <see cref="HeldOutRisk"/>.</summary>
internal sealed class FamilyValidation : IStoppingCriterion
{
    private const int RowsWorthSharing = 10_000;
    private const int EventsPerVariable = 10;

    private readonly FamilyData _data;
    private readonly Workers _workers;
    private readonly Cohort[] _cohorts;
    private readonly HeldOutRisk[] _folds;
    private readonly List<double> _risk = [];

    /// <param name="data">The rows.</param>
    /// <param name="share">Whether the folds follow the working models of the path on all rows, or each have their own.</param>
    public FamilyValidation(FamilyData data, bool share)
    {
        (_data, _workers) = (data, data.Problem.Settings.Workers);
        int foldCount = data.Problem.All.Folds.Length;
        RequireMemory(data, share ? 1 : foldCount + 1, foldCount + 1);
        _cohorts = share
            ? [new Cohort(data, null, withFollowers: true, _workers)]
            : _workers.Map(foldCount + 1, job => new Cohort(data, job == 0 ? null : job - 1, withFollowers: false, _workers with { Threads = 1 }));
        _folds = _workers.Map(foldCount, fold => new HeldOutRisk(data, fold, share ? Full.Followers[fold] : _cohorts[fold + 1].Leader));
    }

    /// <summary>The cohort whose leader trains on all rows.</summary>
    public Cohort Full => _cohorts[0];

    public IReadOnlyList<double> Risk => _risk;

    public IReadOnlyList<IReadOnlyList<double>> FoldRisks => Array.ConvertAll(_folds, fold => fold.Risk);

    /// <summary>
    /// With many events per variable a fold's β stays so near the full path's that one working model serves all. With
    /// few, the folds would be drawn towards a fit that has seen their held-out rows.
    /// </summary>
    public static bool CanShare(FamilyData data) =>
        data.RowCount >= RowsWorthSharing && data.EventCount >= (long)EventsPerVariable * data.Features.Layout.VariableCount;

    public void ExtendTo(int iteration)
    {
        _workers.For(_cohorts.Length, cohort => _cohorts[cohort].AdvanceTo(iteration));
        _workers.For(_folds.Length, fold => _folds[fold].CompleteTo(iteration));
        while (_risk.Count <= iteration)
        {
            _risk.Add(_risk.Count <= Full.Leader.Iteration ? _folds.Average(fold => fold.Risk[_risk.Count]) : double.PositiveInfinity);
        }
    }

    // The floor ends the search where separated labels let the risk fall towards 0 for ever.
    public double Tolerance(double risk) =>
        StoppingSearch.NegligibleShare((long)Math.Clamp(_data.Problem.All.Weight, _data.RowCount, 1e12)) * Math.Clamp(risk, 1e-3, 1);

    private static void RequireMemory(FamilyData data, int workingModels, int paths)
    {
        GroupedStatistics statistics = data.Problem.Statistics;
        ColumnLayout layout = statistics.Layout;
        bool summed = statistics is SummedStatistics;
        double perModel = summed ? (4.0 * data.RowCount) + (2 * SummedStatistics.BytesFor(layout, statistics.Plan, statistics.Groups.Count))
            : (16.0 * data.RowCount * (1 + layout.BasisCount)) + (48.0 * layout.Width);
        double perPath = (100.0 * layout.Width) + (summed ? 0 : 24.0 * data.RowCount);

        // The first working model stays, and the next is built while the latest is in use.
        MemoryBudget.Require(data.Features.Bytes + (2 * workingModels * perModel) + (paths * perPath), layout, statistics.Groups.Count);
    }
}
