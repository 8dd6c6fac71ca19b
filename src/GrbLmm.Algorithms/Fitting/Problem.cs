using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Statistics and settings, checked against each other and arranged for boosting.</summary>
internal sealed class Problem
{
    // A normalised float32 copy of a variable is still this well correlated with it.
    private const double Repeats = 1 - 1e-9;

    public Problem(GroupedStatistics statistics, FitSettings settings, int[]? foldOfGroup = null)
    {
        (Statistics, Settings) = (statistics, settings);
        CheckGroups();
        FoldOfGroup = foldOfGroup ?? statistics.Plan.Deal(statistics.Groups);
        var basis = new RandomBasis(statistics, settings.RandomIntercept);
        if (basis.Dimension == 0)
        {
            throw new InvalidOperationException(
                $"The model has no random effect: there is no random intercept, and the slope variables ({NamesOf(SlopeVariables)}) are 0 in every row. Switch the random intercept on, or choose other slopes.");
        }

        All = TrainingSet.All(statistics.Fold(FoldOfGroup, basis, settings.CompressGroups, settings.Workers));
        CheckCorrectionSets();

        // Centring a slope is sound only if a fixed effect can take up its mean, so each slope needs a variable that carries it.
        bool[] usable = [.. Enumerable.Range(0, statistics.Layout.VariableCount).Select(variable => variable < statistics.Layout.FeatureCount)];
        SlopeCarriers = [.. SlopeVariables.Where(slope => All.Spreads[slope] > 0).Select(CarrierOf).Distinct()];
        Array.ForEach(SlopeCarriers, variable => usable[variable] = true);
        Plan = new BoostingPlan(UpdateRule.Of(settings.Rule), settings.LearningRate, new LearnerPlan(usable, settings.Forced, settings.Blocks), settings.Correction);
    }

    public GroupedStatistics Statistics { get; }

    public FitSettings Settings { get; }

    public int[] FoldOfGroup { get; }

    public TrainingSet All { get; }

    public BoostingPlan Plan { get; }

    /// <summary>The variables that carry the slopes' means: a feature that repeats the slope variable, or else that variable itself.</summary>
    public int[] SlopeCarriers { get; }

    public int[] AddedSlopes => [.. SlopeCarriers.Where(variable => variable >= Statistics.Layout.FeatureCount)];

    public IEnumerable<int> SlopeVariables => Enumerable.Range(Statistics.Layout.FeatureCount, Statistics.Layout.SlopeCount);

    /// <summary>The first few names, quoted.</summary>
    public string NamesOf(IEnumerable<int> variables)
    {
        const int Shown = 5;
        int[] all = [.. variables];
        return string.Join(", ", all.Take(Shown).Select(variable => $"'{Settings.Names.Variables[variable]}'")) + (all.Length > Shown ? $" and {all.Length - Shown} more" : "");
    }

    /// <summary>The same rows with one unit per group, in the groups' order.</summary>
    public TrainingSet Uncompressed() => TrainingSet.All(Statistics.Fold(FoldOfGroup, All.Data.Basis, compress: false, Settings.Workers));

    private int CarrierOf(int slope)
    {
        int[] earlier = [.. Enumerable.Range(0, slope)];
        double[] products = All.CenteredProducts(slope, earlier);
        return earlier.FirstOrDefault(other => products[other] * products[other] > Repeats * All.Spreads[slope] * All.Spreads[other], slope);
    }

    private void CheckGroups()
    {
        string group = Settings.Names.Group;
        if (Statistics.Groups.Count < 2)
        {
            throw new InvalidOperationException(
                $"The usable rows hold only one group in column '{group}', and a mixed model needs at least two. Check that it is the right column, or use an ordinary regression trainer.");
        }

        if (Statistics.RowCount == Statistics.Groups.Count)
        {
            throw new InvalidOperationException(
                $"Every group in column '{group}' has a single usable row, so group effects cannot be told from noise. Check that it is not a row id, or use an ordinary regression trainer.");
        }
    }

    private void CheckCorrectionSets()
    {
        int[] varying = [.. (Settings.Correction.StatedSets?.Values ?? []).SelectMany(set => set).Distinct()
            .Where(variable => All.Spreads[variable] > 0 && !All.IsGroupConstant(variable))];
        if (varying.Length > 0)
        {
            throw new InvalidOperationException(
                $"A correction set may hold only features that are constant within each group of '{Settings.Names.Group}', but these vary: {NamesOf(varying)}. For an interaction, name its group-level factor.");
        }
    }
}
