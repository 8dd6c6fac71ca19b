using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Statistics and settings, checked against each other and arranged for boosting.</summary>
internal sealed class Problem
{
    // A normalised float32 copy of a variable is still this well correlated with it.
    private const double Repeats = 1 - 1e-9;

    private WorkingModel? _own;

    /// <param name="statistics">Of the cells. A label that is not Gaussian needs the rows kept.</param>
    /// <param name="settings">How to fit.</param>
    /// <param name="foldOfGroup">Each cell's fold, in place of the statistics' own plan.</param>
    public Problem(GroupedStatistics statistics, FitSettings settings, int[]? foldOfGroup = null)
    {
        (Statistics, Settings) = (statistics, settings);
        IReadOnlyList<TermGroups> groupings = settings.Terms ?? [SingleTerm()];
        Design = new RandomDesign([.. groupings.Select(CheckedTerm)], settings.Workers);
        FoldOfGroup = foldOfGroup ?? statistics.Plan.Deal(statistics.Groups);
        All = TrainingSet.All(Fold(FoldOfGroup, settings.CompressGroups));
        Totals = settings.Family == Family.Gaussian
            ? null
            : new LabelTotals((RowStatistics)statistics, LabelFamily.Of(settings.Family));
        GroupConstant = GroupLevelColumns.Of(this, Design.Terms[0]);
        CheckCorrectionSets();

        // Without a fixed effect to take up a slope's mean, Q would swallow it. So each slope gets a variable that
        // carries it.
        ColumnLayout layout = statistics.Layout;
        SlopeCarriers = [.. SlopeVariables.Where(slope => All.Spreads[slope] > 0).Select(CarrierOf).Distinct()
            .Where(carrier => settings.AddsSlopes || carrier < layout.FeatureCount)];
        bool[] usable =
            [.. Enumerable.Range(0, layout.VariableCount).Select(variable => variable < layout.FeatureCount)];
        Array.ForEach(SlopeCarriers, variable => usable[variable] = true);
        Learners = new LearnerPlan(usable, settings.Forced, settings.Blocks);
        if (settings.Rule != RuleKind.Published)
        {
            // Run out, the fit is the maximum-likelihood one, and so its splines have no penalty.
            Learners = Learners with
            {
                Forced = [.. settings.Forced.Union(SlopeCarriers)],
                Blocks = [.. settings.Blocks.Select(
                    block => block with { IsSmooth = block.IsSmooth && !settings.Stopping.IsRunOut })],
            };
        }
    }

    public GroupedStatistics Statistics { get; }

    public FitSettings Settings { get; }

    public RandomDesign Design { get; }

    public int[] FoldOfGroup { get; }

    public TrainingSet All { get; }

    /// <summary>Null for a Gaussian label.</summary>
    public LabelTotals? Totals { get; }

    public LearnerPlan Learners { get; }

    /// <summary>The variables that differ between the first term's groups but not within any.</summary>
    public int[] GroupConstant { get; }

    /// <summary>
    /// The variables that carry the slopes' means: a feature that repeats the slope variable, or else that variable.
    /// </summary>
    public int[] SlopeCarriers { get; }

    public int[] AddedSlopes => [.. SlopeCarriers.Where(variable => variable >= Statistics.Layout.FeatureCount)];

    public IEnumerable<int> SlopeVariables =>
        Enumerable.Range(Statistics.Layout.FeatureCount, Statistics.Layout.SlopeCount);

    public bool HasConstantLabel => Totals?.IsConstant ?? All.Spreads[All.Layout.Label] == 0;

    /// <summary>The rows under their own labels and weights.</summary>
    public WorkingModel Own => _own ??= WorkingModel.Of(All.Data, Design, Settings.CompressGroups, Settings.Workers);

    /// <summary>The published rule's parts.</summary>
    public BoostingPlan Plan => new(new PublishedRule(), Settings.LearningRate, Learners, Settings.Correction);

    public FoldedData Fold(int[] foldOfGroup, bool compress) =>
        FoldedData.Of(Statistics, foldOfGroup, Design.Terms[0].Basis, compress, Settings.Workers);

    /// <summary>The default rule's parts, for this problem's folds or others.</summary>
    public BoostingSetup Setup(LearnerPlan learners, FoldedData? data = null)
    {
        data ??= All.Data;
        Workers workers = Settings.Workers;
        Likelihood likelihood = Totals is null
            ? GaussianLikelihood(data == All.Data ? Own : WorkingModel.Of(data, Design, compress: false, workers))
            : new LaplaceLikelihood(
                (RowStatistics)Statistics, Totals, LabelFamily.Of(Settings.Family), Design, data.FoldOfGroup, workers);
        learners = HasConstantLabel && Totals is not null ? new LearnerPlan([], [], []) : learners;
        long[] foldRows = JointFolds.RowsByFold(data, Design);
        return new BoostingSetup(likelihood, learners, Statistics.Layout, foldRows, Settings.LearningRate, workers);
    }

    public GaussianLikelihood GaussianLikelihood(WorkingModel model) =>
        new(model, All.Noise, All.Means[All.Layout.Label], Settings.Workers);

    /// <summary>The first few names, quoted.</summary>
    public string NamesOf(IEnumerable<int> variables)
    {
        const int Shown = 5;
        string[] names = [.. variables.Select(variable => $"'{Settings.Names.Variables[variable]}'").Distinct()];
        return string.Join(", ", names.Take(Shown)) + (names.Length > Shown ? $" and {names.Length - Shown} more" : "");
    }

    private TermGroups SingleTerm() => new(
        Settings.Names.Group,
        Statistics.Groups,
        [.. Enumerable.Range(0, Statistics.Groups.Count)],
        [.. Enumerable.Range(0, Statistics.Layout.SlopeCount)],
        Settings.RandomIntercept);

    private int CarrierOf(int slope)
    {
        int[] earlier = [.. Enumerable.Range(0, slope)];
        double[] products = All.CenteredProducts(slope, earlier);
        bool IsCopy(int other) => products[other] * products[other] > Repeats * All.Spreads[slope] * All.Spreads[other];
        return earlier.FirstOrDefault(IsCopy, slope);
    }

    private RandomTerm CheckedTerm(TermGroups grouping)
    {
        if (grouping.Groups.Count < 2)
        {
            throw new InvalidOperationException(
                $"The usable rows hold only one group in column '{grouping.Name}', and a mixed model needs at least " +
                "two. Check that it is the right column, or use an ordinary regression trainer.");
        }

        // A count's or a share's own noise is known, so there an effect for each row can stand for what is beyond it.
        bool noiseIsKnown = Settings.Family == Family.Poisson || Settings.Names.Trials is not null;
        if (Statistics.RowCount == grouping.Groups.Count && !(noiseIsKnown && Settings.Terms?.Count > 1))
        {
            throw new InvalidOperationException(
                $"Every group in column '{grouping.Name}' has a single usable row, so group effects cannot be told " +
                "from noise. Check that it is not a row id, or use an ordinary regression trainer.");
        }

        var basis = new RandomBasis(Statistics, grouping.HasIntercept, grouping.Slopes);
        string slopes = NamesOf(grouping.Slopes.Select(slope => Statistics.Layout.FeatureCount + slope));
        return basis.Dimension > 0 ? new RandomTerm(grouping, basis) : throw new InvalidOperationException(
            $"The model has no random effect for '{grouping.Name}': there is no random intercept, and the slope " +
            $"variables ({slopes}) are 0 in every row. Switch the random intercept on, or choose other slopes.");
    }

    private void CheckCorrectionSets()
    {
        int[] varying = [.. (Settings.Correction.StatedSets?.Values ?? []).SelectMany(set => set).Except(GroupConstant)
            .Where(variable => All.Spreads[variable] > 0)];
        if (varying.Length > 0)
        {
            throw new InvalidOperationException(
                "A correction set may hold only features that are constant within each group of " +
                $"'{Settings.Names.Group}', but these vary: {NamesOf(varying)}. " +
                "For an interaction, name its group-level factor.");
        }
    }
}
