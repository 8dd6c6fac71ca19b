using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// The folds of a model with several terms. M is the Gram matrix of the rows less their effects, and of one more row
/// for each spherical effect, and all of those are dealt. The rows go by the groups of one term. With nested terms that
/// is the same as holding those groups out, and with crossed ones it holds out some groups of every term.
/// </summary>
/// <param name="OfCell">The fold of each cell's rows.</param>
/// <param name="OfEffect">The fold of each effect's row.</param>
internal sealed record JointFolds(int[] OfCell, int[] OfEffect)
{
    // Folds of fewer groups than this are too uneven to judge by, so a finer term is taken.
    private const int FewestGroupsPerFold = 3;

    /// <summary>How many rows' worth of squares each fold has, for any number of terms.</summary>
    public static long[] RowsByFold(FoldedData data, RandomDesign design)
    {
        if (design.Structure is null)
        {
            return data.FoldRows;
        }

        // Sums cannot move what lies within a cell beyond its basis.
        long[] rows = [.. data.FoldRows];
        int[] folds = Deal(design, data.Statistics.Plan, data.FoldCount).OfCell;
        for (int cell = 0; cell < folds.Length; cell++)
        {
            long all = data.Statistics.RowCountOf(cell);
            long moved = data is FoldedSums ? Math.Min(all, data.Layout.BasisCount) : all;
            rows[data.FoldOfGroup[cell]] -= moved;
            rows[folds[cell]] += moved;
        }

        return rows;
    }

    public static JointFolds Deal(RandomDesign design, FoldPlan plan, int foldCount)
    {
        JointStructure structure = design.Structure!;
        plan = plan with { Folds = foldCount };
        IReadOnlyList<RandomTerm> terms = design.Terms;
        int[] all = [.. Enumerable.Range(0, terms.Count)];
        int finest = all.MaxBy(term => terms[term].GroupCount);
        int outer = all
            .Where(term => IsWithin(finest, term) && terms[term].GroupCount >= FewestGroupsPerFold * plan.Folds)
            .DefaultIfEmpty(finest)
            .MinBy(term => terms[term].GroupCount);
        int[] ofGroup = plan.Deal(terms[outer].Grouping.Groups);
        return new JointFolds(
            Array.ConvertAll(terms[outer].Grouping.GroupOfCell, group => ofGroup[group]),
            [.. all.SelectMany(FoldsOfEffects)]);

        IEnumerable<int> FoldsOfEffects(int term) =>
            FoldsOf(term).SelectMany(fold => Enumerable.Repeat(fold, terms[term].Basis.Dimension));
        bool IsWithin(int inner, int other) => inner == other || structure.IsNestedIn(inner, other);

        int[] FoldsOf(int term) => term == outer ? ofGroup
            : structure.Parents(term, outer) is { } parents ? Array.ConvertAll(parents, parent => ofGroup[parent])
            : plan.Deal(terms[term].Grouping.Groups);
    }
}
